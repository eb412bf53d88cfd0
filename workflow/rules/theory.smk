rule integrate_theory:
    input:
        made_by(),
    output:
        outputs("integrate_theory"),
    log:
        "results/logs/integrate_theory/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("integrate_theory"),
        runtime=minutes("integrate_theory"),
    params:
        script=script("integrate_theory"),
    shell:
        "{params.script} --log={log:q} {wildcards.job:q}"


rule theory:
    input:
        made_by("plan", "integrate_theory"),
