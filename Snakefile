# The workflow is workflow/Snakefile, and docs/workflow.md is its manual.
# Rules of your own can go into either file.


include: "workflow/Snakefile"


rule default:
    default_target: True
    input:
        rules.all.input,
