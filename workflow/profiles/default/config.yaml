# `./run snakemake` and `pulsesync run` use this profile unless you name another.
scheduler: greedy # the default solves an integer program before every job
rerun-incomplete: true
quiet: reason # it lists every input a second time
