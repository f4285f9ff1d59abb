"""The manual says what the product does. To bring the inputs page up to date: python -m tests.test_docs"""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict

import pytest

import sdom_run
from sdom_run.config.overrides import Override, expand
from sdom_run.config.schema import Config
from sdom_run.inputs import catalog
from sdom_run.runs.reading import read_inputs
from sdom_run.tables import spec as limits
from tests.helpers import COMPOSER, ROOT, cli, run, write_files
from tests.model.test_zones import PAIR

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHORTENED = "adequacy.md", "operate.md"  # their commands cover whole years
NOT_RUN = "gallery.md", "performance.md", "CONTRIBUTING.md", "tutorial.md"  # the last has a test of its own
INPUTS = ROOT / "docs" / "inputs.md"
GENERATED = re.compile(r"(?<=<!-- fields -->\n).*(?=<!-- /fields -->)", re.DOTALL)
TYPED = {"Reservoirs": ["Reservoir_id,MinCapacity,MaxCapacity,Energy (GWh),Inflow", "lake,120,120,300,45"]}
LAYOUTS = {
    "series": "An hour column and a column of values",
    "profiles": "An hour column and a column an id",
    "rows": "A row an entry",
    "columns": "A column a technology, a row a field",
    "scalars": "A row a name, then its value",
    "names": "A name a line",
}


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def markdown(header, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows])


def field_row(field):
    name = (
        field.name if " " in field.name else " or ".join(f"`{each}`" for each in (field.name, *field.aliases))
    )
    allowed = field.allowed + (f", at most `{field.at_most}`" if field.at_most else "")
    default = "required" if field.required else "optional" if field.default is None else f"{field.default:g}"
    return [
        name,
        field.unit,
        allowed,
        default,
        field.meaning + f", for `study={field.study}`" * bool(field.study),
    ]


def first_rows(root):
    """The start of a sample's file."""
    found = [
        path for name in ("starter", "three_areas") for path in (ROOT / "inputs" / name).glob(f"{root}.csv")
    ]
    lines = found[0].read_text(encoding="utf-8").splitlines() if found else TYPED.get(root, [])
    return "\n".join(
        [f"`{root}.csv` may start:", "", "```text", *lines[: 5 if root == "StorageData" else 3], "```"]
    )


def field_tables():
    specs, columns = catalog.files().values(), ["Field", "Unit", "Allowed", "Default", "Meaning"]
    files = [[f"`{spec.root}`", spec.needed, LAYOUTS[spec.layout]] for spec in specs]
    hourly = [
        [f"`{spec.root}`", *field_row(spec.fields[0])]
        for spec in specs
        if spec.layout in ("series", "profiles")
    ]
    bounds = (
        f"The limits are {limits.MAX_HOURS:,} hours and, for each file, {limits.MAX_SITES:,} sites, "
        f"{limits.MAX_CELLS:,} cells and {limits.MAX_FILE_BYTES // 10**6} MB."
    )
    parts = ["## Files", markdown(["Root name", "Needed", "Layout"], files), bounds]
    parts += [
        "### Hourly files",
        first_rows("Load_hourly"),
        first_rows("CFSolar"),
        markdown(["File", *columns[:3], columns[4]], [row[:4] + row[5:] for row in hourly]),
    ]
    groups = {}
    for spec in (spec for spec in specs if spec.layout in ("rows", "columns", "scalars")):
        groups.setdefault(spec.fields, []).append(spec.root)
    for own, roots in groups.items():
        parts += [f"### {' and '.join(roots)}", first_rows(roots[0]), markdown(columns, map(field_row, own))]
    names = [
        [component, f"`{short}`", f"`{long}`"]
        for component, options in catalog.formulations().items()
        for short, long in options.items()
    ]
    parts += ["### Formulation names", "The first for each component is its default."]
    return "\n\n".join([*parts, markdown(["Component", "Short", "Long"], names)]) + "\n"


def test_the_inputs_page_is_the_table_of_fields():
    assert GENERATED.search(text_of("inputs.md"))[0] == field_tables()


def blocks(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page) and page.name not in NOT_RUN],
    ids=lambda page: page.name,
)
def test_commands_and_scripts_run(page, tmp_path):
    """CI runs the lines that install and test."""
    shutil.copytree(ROOT / "inputs", tmp_path / "inputs", ignore=shutil.ignore_patterns("*.csv"))
    for language, code in blocks(page):
        commands = [["python", "-c", code]] if language == "python" else map(shlex.split, code.splitlines())
        for program, *arguments in commands:
            assert program in ("sdom-run", "python", "pip")
            if program == "sdom-run":
                arguments += ["n_hours=96"] * (page.name in SHORTENED)
                assert "No runs found" not in cli(*arguments).output
            elif program == "python":
                subprocess.run([sys.executable, *arguments], check=True)


def test_the_gallery_asks_valid_questions():
    """docs/make_pictures.py runs them."""
    commands = [shlex.split(code.splitlines()[0])[1:] for _, code in blocks(ROOT / "docs" / "gallery.md")]
    assert commands
    for arguments in commands:
        overrides = [Override.parse(each) for each in arguments if each != "-m"]
        assert read_inputs(COMPOSER.compose(next(iter(expand(overrides)))).config).checked_case()


def test_the_example_of_an_experiment(tmp_path):
    (tmp_path / "my_conf" / "experiment").mkdir(parents=True)
    example = re.search(r"```yaml\n(.*?)```", text_of("configuration.md"), re.DOTALL)[1]
    (tmp_path / "my_conf" / "experiment" / "dry_year.yaml").write_text(example, encoding="utf-8")
    assert "scale: 0.6" in cli("--config-dir", "my_conf", "+experiment=dry_year", "--cfg", "job").stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_model_page_names_real_components(small, tmp_path):
    data = sdom_run.load_data(small)
    data["formulations"].loc[2:3, "Formulation"] = "net_load"
    data["formulations"].loc[0, "Formulation"], data["formulations"].loc[4] = "ramps", ["Spill", "free"]
    model = sdom_run.initialize_model(data, with_resilience_constraints=True)
    zonal = sdom_run.load_data(write_files(tmp_path / "pair", PAIR))
    zonal["lines"]["Loss"] = 0.1
    zonal = sdom_run.initialize_model(zonal)
    names = re.findall(r"`(\w+\.\w+|SupplyBalance|GenMix_Share|Obj)`", text_of("model.md"))
    assert len(names) > 25
    assert [name for name in names if all(each.find_component(name) is None for each in (model, zonal))] == []


def test_every_public_name_and_key_is_described(small):
    assert [name for name in sdom_run.__all__ if f"`{name}" not in text_of("python.md")] == []
    assert [key for key in run(small).record if f"`{key}`" not in text_of("outputs.md")] == []
    assert [key for key in asdict(Config()) if key not in text_of("configuration.md")] == []


if __name__ == "__main__":
    page = GENERATED.sub(lambda match: field_tables(), text_of("inputs.md"))
    INPUTS.write_text(page, encoding="utf-8", newline="\n")
