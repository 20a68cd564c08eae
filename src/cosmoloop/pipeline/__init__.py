"""What the Snakemake workflow needs: config, stages, provenance and archives."""
