"""Which names a user's function may give its arguments and its measures.

A name is refused only if it was ours when that kind of function first became possible. One that we
add later gives way to the user's, so that a study which works goes on working.
"""

from pulsesync.user_code.roles import ROLES

# Keys, keywords and columns, in lower case, by release. A past release never gains one.
_OURS = {
    2: """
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
    """,
    3: """
    coherence cv fate firings groups leaders measure merged narrowed periods rng round_width
    silent start sync_width t_in_step
    """,
}
_SINCE = {name: release for release, names in _OURS.items() for name in names.split()}


def is_reserved(name: str, role: str) -> bool:
    return name.lower() in _SINCE and _SINCE[name.lower()] <= ROLES[role].since
