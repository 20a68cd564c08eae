# The names that the rules share, and the lists of products.

import re

from cosmoloop.paper import plan
from cosmoloop.paper.methods import home
from cosmoloop.pipeline.models import model_plans
from cosmoloop.report.style_file import read_style

MASSES = plan.labels(config["nu"])
DIAGRAMS = list(config["grids"])
# By the name of each one's folder, which is the wildcard `model`.
MODELS = model_plans(config["models"])
DIRECT = {folder: each for folder, each in MODELS.items() if each.is_direct}
SERIES = {folder: each for folder, each in MODELS.items() if not each.is_direct}
MODEL = "results/models/{model}"
PAPER = config["paper"]["enabled"]
LOOK = dict(dpi=config["plots"]["dpi"], style=or_exit(read_style, config["plots"]["style"]))


wildcard_constraints:
    nu="|".join(map(re.escape, MASSES)),
    diagram="|".join(DIAGRAMS),
    model="[A-Za-z0-9][A-Za-z0-9_-]*",
    shard=r"\d+",
    shards=r"\d+",


def reported(path, category, **labels):
    """An output for the report. Its caption is the file of the same name in workflow/report."""
    name = Path(path).name.partition("_nu{")[0].partition(".")[0]
    labels = {"name": name.replace("_", " ")} | ({"nu": "{nu}"} if "{nu}" in path else {})
    return report(path, caption=f"../report/{name}.rst", category=category, labels=labels)


def figure(name, category):
    """Each format of a figure, and its caption. The report gets the one that a browser shows best."""
    paths = {suffix: f"results/figures/{name}.{suffix}" for suffix in config["plots"]["formats"]}
    shown = next(paths[suffix] for suffix in ("png", "svg", "pdf") if suffix in paths)
    files = [reported(path, category) if path == shown else path for path in paths.values()]
    return [*files, f"results/figures/{name}.caption.tex"]


def table(name, category):
    stem = f"results/tables/{name}"
    return [f"{stem}.csv", f"{stem}.tex", reported(f"{stem}.html", category)]


def model_files(name, suffixes, caption, label):
    """One product in several formats. The first goes into the report."""
    shown, *others = (f"{MODEL}/{name}.{suffix}" for suffix in suffixes)
    where = dict(category="Your models", subcategory="{model}", labels={"name": label})
    return [report(shown, caption=f"../report/model_{caption}.rst", **where), *others]


def model_figure(name):
    formats = [suffix for suffix in ("png", "svg", "pdf") if suffix in config["plots"]["formats"]]
    return model_files(name, [*formats, "caption.tex"], name, name)


def model_table(name):
    return model_files(name, ["html", "csv", "tex"], "table", f"table of {name}")


def shard_files(folder_and_name, count):
    return [f"results/{folder_and_name}_{index}of{count}.nc" for index in range(1, count + 1)]


def if_enabled(section, **inputs):
    return inputs if config[section]["enabled"] else {}


def if_checked(check, **inputs):
    return {} if check in config["validation"]["skip"] else inputs


def paper_results():
    return dict(
        fits=expand(rules.fit.output.fit, nu=MASSES),
        grids=expand(rules.template.output.grid, nu=MASSES, diagram=DIAGRAMS),
        planck=rules.check_planck.output.table,
        **if_enabled("scan", scan=rules.scan_fit.output.scan),
    )


def one_of(models):
    """A pattern for their folders. With none, it matches nothing."""
    return "|".join(models) or "(?!)"


def model_summaries():
    return expand(rules.model_tables.output.summary, model=list(MODELS))


def model_products():
    patterns = [*rules.model_tables.output, *rules.model_figures.output]
    return [str(pattern).format(model=model) for model in MODELS for pattern in patterns]


def paper_products():
    skipped = config["validation"]["skip"]
    wanted = [rules.tables, rules.tree_template, rules.shape_figure, rules.likelihood_figures]
    wanted += [rules.data_figure] if LIKELIHOOD.has_bins else []
    wanted += [] if "four_point" in skipped else [rules.four_point_figure]
    wanted += [] if "tropical" in skipped else [rules.tropical_figures]
    wanted += [rules.scan_figures] if config["scan"]["enabled"] else []
    wanted += [rules.power_spectrum_figure] if config["power_spectrum"]["enabled"] else []
    wanted += [rules.signal_figures] if config["signal"]["enabled"] else []
    patterns = [str(pattern) for wanted_rule in wanted for pattern in wanted_rule.output]
    return list(dict.fromkeys(pattern.format(nu=nu) for pattern in patterns for nu in MASSES))


def final_products():
    """What a plain run makes, with every product of the jobs that lead to these."""
    shared = [*rules.summary.output]
    return list(map(str, shared)) + (paper_products() if PAPER else []) + model_products()
