rule simulate:
    output:
        "results/cache/blocks/{block}.parquet",
    log:
        "results/logs/simulate/{block}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("simulate"),
        runtime=minutes("simulate"),
    params:
        script=untracked(WIRING.command("simulate")),
        arguments=untracked(lambda w: WIRING.simulations[w.block].arguments),
    shell:
        "{params.script} --log={log:q} --output={output:q} {params.arguments:q}"


rule collect:
    input:
        rules.plan.output,
        WIRING.blocks,
    output:
        touch(WIRING.collected),
        "results/sync_times.parquet",
    log:
        "results/logs/collect.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("collect"),
        runtime=minutes("collect"),
    params:
        script=script("collect"),
    shell:
        "{params.script} --log={log:q}"


rule runs:
    input:
        WIRING.blocks,
        rules.collect.output,
