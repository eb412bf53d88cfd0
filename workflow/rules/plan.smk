rule plan:
    input:
        made_by(),
    output:
        outputs("plan"),
    log:
        "results/logs/plan.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("plan"),
        runtime=minutes("plan"),
    params:
        script=script("plan"),
    shell:
        "{params.script} --log={log:q}"
