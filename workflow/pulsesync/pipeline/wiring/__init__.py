"""All that talks to Snakemake."""
