# config -> validation -> grids -> templates -> fits -> figures and report.
# docs/workflow.md is the manual.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/templates.smk"
include: "workflow/rules/fits.smk"
include: "workflow/rules/science.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        final_products(),


onsuccess:
    supervisor.conclude()


onerror:
    supervisor.repeat_errors()
