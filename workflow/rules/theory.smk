rule integrate_theory:
    input:
        ancient(rules.plan.output.plan),
    output:
        WIRING.theory_pattern,
    log:
        "results/logs/theory/{sweep}_{key}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("integrate_theory"),
        runtime=minutes("integrate_theory"),
    params:
        script=script("integrate_theory"),
    shell:
        "{params.script} --log={log:q} {wildcards.sweep:q}"


rule theory:
    input:
        rules.plan.output,
        WIRING.theories,
