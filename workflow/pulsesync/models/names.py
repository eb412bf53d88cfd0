"""Names that a user's parameter cannot have, as they are keys, keywords or columns."""

# For ``respond``. This list must never grow: a model file that works must go on working, so a
# name that we add later gives way to it instead.
RESERVED = frozenset(
    """
    add_n block_size c c1 c2 c3 c4 c5 c_theory cascade change change_high change_level change_low
    count coupling covers degree delay departs directed drives dt effect effect_band estimate
    example figures fired gap gap_high gap_low gap_sem growth_law high k largest late_drift
    late_trend leak limit limit_high limit_low limit_theory link log_offset log_p log_slope
    log_slope_high log_slope_low low m2 m2_cut m3 m3_cut m4 m4_cut matters max_order max_size mean
    median median_high median_low model n n_needed n_runaway n_seeds n_sizes n_synchronised
    network normalise observable observables oscillator outcome overshoot p_value parameter phase
    power_exponent power_exponent_high power_exponent_low power_factor power_p progress r
    raster_end raster_row rate rate_high rate_low reason refractory rewire rises runaway seed
    seeds sem share share_high share_low size size_high size_low size_times spread sweep sweeps t
    t_effect t_end t_end_high t_end_law t_end_low t_holds t_limit t_max t_sync t_theory tau_fit
    tau_fit_high tau_fit_low tau_law testable theory theory_max_size theory_name times title
    unsampled verdict voltages window window_end workers
    """.split()  # noqa: SIM905
)
# For the other four functions. Nor must this one grow.
ALSO_RESERVED = frozenset(
    """
    coherence cv fate firings groups leaders measure merged narrowed periods rate rng round_width
    silent start sync_width t_in_step
    """.split()  # noqa: SIM905
)
