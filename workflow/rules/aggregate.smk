rule aggregate:
    input:
        ancient(rules.plan.output.plan),
        lambda wildcards: WIRING.blocks_of(wildcards.sweep),
    output:
        WIRING.summary_pattern,
    log:
        "results/logs/aggregate/{sweep}_{key}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("aggregate"),
        runtime=minutes("aggregate"),
    params:
        script=script("aggregate"),
    shell:
        "{params.script} --log={log:q} {wildcards.sweep:q}"


rule summaries:
    input:
        rules.plan.output,
        WIRING.summaries,
