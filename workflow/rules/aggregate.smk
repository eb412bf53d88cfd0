rule aggregate:
    input:
        lambda wildcards: WIRING.blocks_for("aggregate", wildcards.job),
    output:
        outputs("aggregate"),
    log:
        "results/logs/aggregate/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("aggregate"),
        runtime=minutes("aggregate"),
    params:
        script=script("aggregate"),
    shell:
        "{params.script} --log={log:q} {wildcards.job:q}"


rule summaries:
    input:
        made_by("plan", "aggregate"),
