"""Where a run whose activity runs away is ended. Times are counted in free periods."""

FIRINGS_PER_PERIOD = 200  # per oscillator, on average since one period before the start
MIN_IN_FLIGHT = 4_000_000


def max_in_flight(N: int, delay: float, period: float) -> int:
    """Firings whose pulses have not yet arrived. This bounds a run's memory."""
    return int(max(MIN_IN_FLIGHT, N * (16 + 4 * delay / period)))


def room_in_flight(N: int, delay: float, period: float) -> int:
    return max_in_flight(N, delay, period) + 2 * N if delay else 0
