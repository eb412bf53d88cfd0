rule render:
    input:
        rules.plan.output,
        rules.plot.output,
        WIRING.tables,
    output:
        report(
            "results/report.html",
            caption="captions/page.rst",
            category="Report",
            labels={"page": "report.html"},
        ),
    log:
        "results/logs/render.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("render"),
        runtime=minutes("render"),
    params:
        script=script("render"),
    shell:
        "{params.script} --log={log:q}"


rule page:
    input:
        rules.plan.output,
        rules.render.output,
