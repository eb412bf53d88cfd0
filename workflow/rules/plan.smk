rule plan:
    output:
        plan="results/plan.json",
        marker=WIRING.marker,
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
        config=untracked(WIRING.config_json),
    shell:
        "printf %s {params.config:q} | {params.script} --log={log:q} -"
