"""Record what a release offers and what it stores, into reference_data:

    PYTHONPATH=CHECKOUT python -P tests/oracle/release.py FORMAT

CHECKOUT holds the released commit of that format. release.toml lists what is asked of every
release, and release2.toml what is asked of the second too. This file imports nothing from `tests`,
since the checkout has a package of that name too.
"""

import ast
import contextlib
import gzip
import hashlib
import inspect
import io
import json
import pickle
import runpy
import shutil
import sys
import tempfile
import tomllib
import warnings
import zipfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import click
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes

import pyrassoc as ra
from pyrassoc import power
from pyrassoc.cli.main import program, run
from pyrassoc.rbridge import rbase

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = {1: ROOT / "reference_data" / "release", 2: ROOT / "reference_data" / "release2"}
MODULES = ("pyrassoc", "pyrassoc.power", "pyrassoc.rbridge.rbase")
SUBJECTS = 200
SNPS = [f"snp{i:02}" for i in (*range(1, 9), 17, 18)]  # snp17 is monomorphic, snp18 poorly called
CATALOG = """\
SNPS|RISK ALLELE FREQUENCY|OR or BETA|95% CI (TEXT)|P-VALUE|INITIAL SAMPLE SIZE
snp01|0.3|1.1|[1.05-1.15]|2E-8|300 cases, 400 controls
snp02|0.4|1.5|[1.4-1.6]|1E-30|5,000 cases, 5,000 controls
"""
GENES = '1|made_up|exon|3000|24000|.|+|.|gene_id "G1"; transcript_id "T1"; gene_name "ONE";\n'


def fresh():
    study = ra.read_table("study.csv")
    return ra.setupSNP(study.assign(smoker=study.smoke.map({0: "no", 1: "yes"})))


def evaluate(code, results, result_named):
    """Run an expression of release.toml; `result_named` supplies the `results` that it uses."""
    used = {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}
    scope = {"ra": ra, "power": power, "rbase": rbase, "np": np, "pd": pd, "fresh": fresh}
    return eval(code, scope | {name: result_named(name) for name in used if name in results})


def plain(x):
    """Numbers, text and arrays of them as JSON data, with None for every missing value."""
    if isinstance(x, list | tuple) or np.ndim(x):
        return [plain(item) for item in x]
    if pd.isna(x):
        return None
    if isinstance(x, np.generic | np.ndarray):
        return x.item()
    return x if isinstance(x, str | int | float) else getattr(x, "__name__", repr(x))


def parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name}
        | ({} if p.default is p.empty else {"default": plain(p.default)})
        for p in inspect.signature(function).parameters.values()
    ]


def is_ours(x):
    return type(x).__module__.startswith("pyrassoc.")


def public_names(x):
    """Leaves out what comes from pandas or a built-in type, and the package's own constructors."""
    base = next(kind for kind in (pd.DataFrame, dict, tuple, object) if isinstance(x, kind))
    names = set(dir(type(x) if base is pd.DataFrame else x)) - set(dir(base))
    return sorted(
        name
        for name in names
        if not name.startswith("_")
        and not isinstance(inspect.getattr_static(x, name, None), classmethod)
    )


def is_figure(x):
    return isinstance(x.flat[0] if isinstance(x, np.ndarray) and x.size else x, Axes)


def described(x):
    """What a program can get from `x`, as JSON data."""
    if is_figure(x):
        return {"figure": True}
    parts = {}
    if isinstance(x, pd.DataFrame):
        parts["columns"] = [[plain(name), plain(column)] for name, column in x.items()]
        parts |= {"index": plain(x.index), "attrs": described(x.attrs)}
    elif isinstance(x, pd.Series):
        parts = {"values": plain(x), "index": plain(x.index)}
    elif isinstance(x, Mapping):
        parts["items"] = [[key, described(value)] for key, value in x.items()]
    elif isinstance(x, tuple):
        parts["tuple"] = list(map(described, x))
    elif not is_ours(x):
        parts["values"] = plain(x)
    if is_ours(x):
        members = {name: getattr(x, name) for name in public_names(x)}
        methods = {name: parameters(m) for name, m in members.items() if inspect.ismethod(m)}
        attributes = {name: described(m) for name, m in members.items() if name not in methods}
        parts |= {"class": type(x).__name__, "methods": methods, "attributes": attributes}
        if "keys" in methods:
            parts["keys"] = list(x.keys())
        if "tidy" in methods:
            with contextlib.suppress(ValueError):  # a result that holds only p-values
                parts["tidy"] = described(x.tidy())
    return parts


def flag_default(flag, context):
    """The same whether or not the flag may be repeated, and in every version of Click."""
    default = flag.get_default(context)
    if isinstance(default, list | tuple):
        default = ",".join(map(str, default)) if len(default) > 1 else next(iter(default), None)
    if not isinstance(default, str | int | float):
        default = None
    is_switch = getattr(flag, "is_flag", False) and not flag.secondary_opts
    return bool(default) if is_switch else default


def commands(command=program, name="pyrassoc", parent=None):
    """Each command's flags under every spelling, and its arguments by position."""
    context = click.Context(command, parent, name, **command.context_settings)
    flags, position = {}, 0
    for flag in command.get_params(context):
        spellings = [*flag.opts, *flag.secondary_opts]
        if isinstance(flag, click.Argument):
            spellings, position = [f"argument {position}"], position + 1
        for spelling in spellings:
            flags[spelling] = {
                "default": flag_default(flag, context),
                "choices": list(getattr(flag.type, "choices", [])),
                "required": flag.required,
                "takes_value": not getattr(flag, "is_flag", False),
                "turns_off": spelling in flag.secondary_opts,
                "repeats": flag.multiple or flag.nargs == -1,
                "whole_number": isinstance(flag.type, click.types.IntParamType),
            }
    found = {name: flags}
    for inner in command.list_commands(context) if isinstance(command, click.Group) else []:
        found |= commands(command.get_command(context, inner), f"{name} {inner}", context)
    return found


def fixed_width():
    """pandas would otherwise fit its tables to the terminal."""
    return pd.option_context("display.width", 200, "display.max_columns", 50)


def printed_by(function, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        return function(*arguments), stream.getvalue()


def tables_in(path):
    if path.endswith(".xlsx"):
        return pd.read_excel(path, sheet_name=None, engine="calamine")
    if path.endswith(".json"):
        return {"": pd.DataFrame(json.loads(Path(path).read_bytes()))}
    if path.endswith(".parquet"):
        return {"": pd.read_parquet(path)}
    return {"": pd.read_csv(path, sep="," if path.endswith(".csv") else "\t")}


def command_output(line):
    """The columns of each sheet that a command writes, or the words of each line that it prints."""
    words = line.split()
    status, text = printed_by(run, words)
    assert status == 0, line
    if "--out" in words:
        return {sheet: list(table) for sheet, table in tables_in(words[-1]).items()}
    return [row.split() for row in text.splitlines() if "  " in row]


def script_output(path):
    """What a script prints, and the text files and figures that it writes."""
    before = set(Path().iterdir())
    _, text = printed_by(runpy.run_path, str(path), None, "__main__")
    written = sorted(set(Path().iterdir()) - before)
    figures = [file for file in written if file.suffix in (".pdf", ".png")]
    return {
        "printed": text,
        "files": {file.name: file.read_text("utf-8") for file in written if file not in figures},
        "figures": {file.name: file.read_bytes()[:4].hex() for file in figures},
    }


def copy_inputs(stored, folder):
    shutil.copytree(stored / "inputs", folder, dirs_exist_ok=True)
    for name in ("far_tail.rds", "maxstat.rds"):
        shutil.copy(stored.parent / "files" / name, folder)


def checksums(stored):
    return {
        path.relative_to(stored).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted([*stored.glob("*/*"), stored / "pickles.zip"])
    }


def write_inputs():
    study = ra.data("example").head(SUBJECTS)
    study = study[[*study.columns[:7], *SNPS]]
    places = ra.data("example_positions").query("snp in @SNPS")
    study.to_csv("study.csv", index=False)
    places.to_csv("positions.csv", index=False)
    Path("catalog.txt").write_text(CATALOG.replace("|", "\t"))
    Path("genes.gtf").write_text(GENES.replace("|", "\t"))

    ids = pd.DataFrame({"FID": study.id, "IID": study.id})
    ids.join(study[["age", "bmi"]]).to_csv("traits.txt", sep="\t", index=False, na_rep="NA")
    fam = ids.assign(father=0, mother=0, sex=0, status=study.case + 1)
    fam.to_csv("study.fam", sep=" ", index=False, header=False)
    bed, bim = b"\x6c\x1b\x01", ""
    for snp, chromosome, position in places.itertuples(index=False):
        first, second = [*sorted(set("".join(study[snp].dropna()))), "0"][:2]
        codes = study[snp].str.count(first).map({2: 0, 1: 2, 0: 3}).fillna(1).to_numpy(int)
        bed += bytes((codes.reshape(-1, 4) @ [1, 4, 16, 64]).tolist())
        bim += f"{chromosome}\t{snp}\t0\t{position}\t{first}\t{second}\n"
    Path("study.bed").write_bytes(bed)
    Path("study.bim").write_text(bim)


def write_further_inputs():
    """A lab's file with an X-linked SNP, counts from a paper, and dosages on 1 and X."""
    study = pd.read_csv("study.csv")
    counts = study.snp02.str.count(study.snp02[0][0])
    lab = study[["id", "case", "age", "sex"]].assign(
        rs1_a1=study.snp01.str[0],
        rs1_a2=study.snp01.str[1],
        rs2=counts,
        rs3=study.snp03.mask(study.sex == "male", study.snp03.str[0]),
    )
    lab.to_csv("lab.csv", index=False)
    Path("counts.csv").write_text("group,AA,AG,GG\nCases,20,50,30\nControls,40,45,15\n")
    samples = pd.DataFrame({"IID": study.id, "SEX": 1 + (study.sex != "male"), "y": study.case})
    samples.to_csv("samples.txt", sep="\t", index=False)
    dosages = (0.9 * counts.fillna(1) + 0.01 * (study.index % 20)).round(2).astype(str)
    fields = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    lines = ["##fileformat=VCFv4.2", "\t".join([*fields, *study.id])]
    for k, chromosome in enumerate("11X"):
        fixed = [chromosome, str(100 + k), f"v{k}", "A", "G", ".", ".", ".", "DS"]
        lines.append("\t".join([*fixed, *np.roll(dosages, 7 * k)]))
    Path("dosages.vcf").write_text("\n".join(lines) + "\n")


def record_names():
    names = {}
    for module in map(import_module, MODULES):
        members = {name: getattr(module, name) for name in module.__all__}
        names[module.__name__] = {
            name: parameters(member) if callable(member) and name != "RassocWarning" else None
            for name, member in members.items()
        }
    return {"names": names, "int": parameters(ra.int), "flags": commands()}


def record_results(asked, stored):
    pickles, results = {}, {}

    def value_of(code):
        return evaluate(code, pickles, lambda name: pickle.loads(pickles[name]))

    with zipfile.ZipFile(stored / "pickles.zip", "w") as archive:
        for name, code in asked["results"].items():
            x = value_of(code)
            pickles[name] = pickle.dumps(x)
            archive.writestr(zipfile.ZipInfo(f"{name}.pickle"), pickles[name], zipfile.ZIP_DEFLATED)
            results[name] = {"code": code, "value": described(x), "html": hasattr(x, "_repr_html_")}
            # Named tuples, controls and plain tables are laid out by Python or pandas.
            if is_ours(x) and ("__str__" in vars(type(x)) or hasattr(x, "tidy")):
                results[name] |= {} if isinstance(x, tuple) else {"text": str(x)}
    return {"results": results, "uses": {code: described(value_of(code)) for code in asked["uses"]}}


def record_commands(asked, stored):
    outputs = {line: command_output(line) for line in asked["commands"]}
    for name in asked["scan_files"]:
        shutil.copy(name, stored / "scans")
    return {"commands": {k: v if isinstance(v, dict) else v[0] for k, v in outputs.items()}}


def record_scripts(asked, stored, checkout):
    outputs = {}
    for name in asked["scripts"]:
        shutil.copy(checkout / "tests" / "r_scripts" / f"{name}.R", ".")
        assert run(["migrate", f"{name}.R", "--out", f"{name}.py"]) == 0
        outputs[name] = script_output(shutil.copy(f"{name}.py", stored / f"scripts/{name}.py.txt"))
    return {"scripts": outputs}


def asked_of(number):
    asked = {}
    for name in ["release.toml", "release2.toml"][:number]:
        text = Path(__file__).with_name(name).read_text(encoding="utf-8")
        for key, items in tomllib.loads(text).items():
            earlier = asked.get(key, type(items)())
            asked[key] = earlier | items if isinstance(items, dict) else earlier + items
    return asked


def main():
    checkout = Path(ra.__file__).resolve().parents[1]
    if checkout == ROOT:
        sys.exit("This is the working tree; put a checkout of the release on PYTHONPATH.")
    number = int(sys.argv[1])
    asked, stored = asked_of(number), FOLDERS[number]
    warnings.simplefilter("ignore", ra.RassocWarning)
    pyplot.switch_backend("agg")
    pyplot.rcParams["figure.max_open_warning"] = 0
    for name in ("inputs", "scans", "scripts"):
        shutil.rmtree(stored / name, ignore_errors=True)
        (stored / name).mkdir(parents=True)
    with contextlib.chdir(stored / "inputs"):
        write_inputs()
        if number > 1:
            write_further_inputs()
    record = {"versions": {module.__name__: module.__version__ for module in (ra, np, pd)}}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), fixed_width():
        copy_inputs(stored, ".")
        record |= record_names() | record_scripts(asked, stored, checkout)
        record |= record_results(asked, stored) | record_commands(asked, stored)
    content = json.dumps(record | {"checksums": checksums(stored)}).encode()
    (stored / "record.json.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
