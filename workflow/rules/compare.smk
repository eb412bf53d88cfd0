rule compare:
    input:
        rules.plan.output,
        WIRING.summaries,
        WIRING.theories,
    output:
        WIRING.tables,
    log:
        "results/logs/compare.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("compare"),
        runtime=minutes("compare"),
    params:
        script=script("compare"),
    shell:
        "{params.script} --log={log:q}"


rule verdicts:
    input:
        rules.plan.output,
        WIRING.tables,
