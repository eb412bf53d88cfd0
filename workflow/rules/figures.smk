rule illustrate:
    input:
        rules.plan.output,
    output:
        "results/example_run.parquet",
    log:
        "results/logs/illustrate.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("illustrate"),
        runtime=minutes("illustrate"),
    params:
        script=script("illustrate"),
    shell:
        "{params.script} --log={log:q}"


rule plot:
    input:
        rules.plan.output,
        rules.illustrate.output,
        WIRING.tables,
    output:
        report(
            directory("results/figures"),
            patterns=["{name}.svg"],
            caption="captions/figure.rst",
            category="Figures",
            labels={"figure": "{name}"},
        ),
    log:
        "results/logs/plot.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=memory("plot"),
        runtime=minutes("plot"),
    params:
        script=script("plot"),
    shell:
        "{params.script} --log={log:q} --workers={threads}"


rule figures:
    input:
        rules.plan.output,
        rules.plot.output,
