# The figures. Each is drawn from stored results, so redrawing computes nothing.


rule shape_figure:
    """Draw the bubble's and the triangle's shape at one mass."""
    input:
        inputs(
            "shape_figure",
            bubble="results/templates/bubble_nu{nu}.nc",
            triangle="results/templates/triangle_nu{nu}.nc",
        ),
    output:
        shapes=figure("shapes_nu{nu}", "Shapes and constraints"),
    log:
        "results/logs/shape_figure_nu{nu}.log",
    benchmark:
        "results/benchmarks/shape_figure_nu{nu}.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.shapes", dict(look=LOOK)),
    shell:
        STAGE


rule likelihood_figures:
    """Draw the joint likelihood of the two amplitudes, and the profile of g, at one mass."""
    input:
        inputs("likelihood_figures", fit=rules.fit.output.fit),
    output:
        joint=figure("joint_likelihood_nu{nu}", "Shapes and constraints"),
        profile=figure("coupling_profile_nu{nu}", "Shapes and constraints"),
    log:
        "results/logs/likelihood_figures_nu{nu}.log",
    benchmark:
        "results/benchmarks/likelihood_figures_nu{nu}.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.likelihood", dict(look=LOOK)),
    shell:
        STAGE


rule data_figure:
    """Draw the measured bins against the fitted shape at one mass."""
    input:
        inputs(
            "data_figure",
            fit=rules.fit.output.fit,
            bubble="results/templates/bubble_nu{nu}.nc",
            triangle="results/templates/triangle_nu{nu}.nc",
            **likelihood_inputs(),
        ),
    output:
        data=figure("data_nu{nu}", "Shapes and constraints"),
    log:
        "results/logs/data_figure_nu{nu}.log",
    benchmark:
        "results/benchmarks/data_figure_nu{nu}.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.data", dict(look=LOOK), **likelihood_params()),
    shell:
        STAGE


rule four_point_figure:
    """Draw the comparison of the paper's Appendix C."""
    input:
        inputs("four_point_figure", comparison=rules.check_four_point.output.comparison),
    output:
        four_point=figure("four_point", "Validation"),
    log:
        "results/logs/four_point_figure.log",
    benchmark:
        "results/benchmarks/four_point_figure.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.four_point", dict(look=LOOK)),
    shell:
        STAGE


rule tropical_figures:
    """Draw the five figures of the paper's Appendix B."""
    input:
        inputs("tropical_figures"),
    output:
        tropical_fan=figure("tropical_fan", "Tropical geometry"),
        cone_triangulation=figure("cone_triangulation", "Tropical geometry"),
        newton_polytope=figure("newton_polytope", "Tropical geometry"),
        fan_and_polytope=figure("fan_and_polytope", "Tropical geometry"),
        dual_polytope=figure("dual_polytope", "Tropical geometry"),
    log:
        "results/logs/tropical_figures.log",
    benchmark:
        "results/benchmarks/tropical_figures.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.tropical", dict(look=LOOK)),
    shell:
        STAGE


rule scan_figures:
    """Draw the mass scan."""
    input:
        inputs("scan_figures", scan=rules.scan_fit.output.scan),
    output:
        limits=figure("scan_limits", "Mass scan"),
        correlations=figure("scan_correlations", "Mass scan"),
        significance=figure("scan_significance", "Mass scan"),
        scheme=figure("scan_scheme", "Mass scan"),
    log:
        "results/logs/scan_figures.log",
    benchmark:
        "results/benchmarks/scan_figures.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.scan", dict(look=LOOK)),
    shell:
        STAGE


rule power_spectrum_figure:
    """Draw the correction to the power spectrum against mass."""
    input:
        inputs("power_spectrum_figure", table=rules.power_spectrum.output.dataset),
    output:
        factor=figure("power_spectrum_factor", "Power spectrum"),
    log:
        "results/logs/power_spectrum_figure.log",
    benchmark:
        "results/benchmarks/power_spectrum_figure.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.power_spectrum", dict(look=LOOK)),
    shell:
        STAGE


rule signal_figures:
    """Draw the collider signal against mass."""
    input:
        inputs(
            "signal_figures",
            signal=rules.signal.output.signal,
            oscillation=rules.signal.output.oscillation,
        ),
    output:
        amplitude=figure("signal_amplitude", "Collider signal"),
        oscillation=figure("signal_oscillation", "Collider signal"),
    log:
        "results/logs/signal_figures.log",
    benchmark:
        "results/benchmarks/signal_figures.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        **stage("figures.signal", dict(look=LOOK)),
    shell:
        STAGE
