"""The functions of Rassoc and SNPassoc, but for haplotypes and plots."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import (
    ANOVA,
    BY_SNP,
    P_VALUES,
    as_data,
    as_frame,
    as_integer,
    as_list,
    as_scalar,
    as_vector,
    from_zero,
    option,
    options,
    same_rows,
)
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, rule
from pyrassoc.rbridge.migrate.formulas import (
    checked,
    deparse,
    formula_of,
    plain_formula,
    with_variables,
)
from pyrassoc.rbridge.migrate.kinds import ATOMS, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.operators import where_true
from pyrassoc.rbridge.migrate.rules.tables import NAMES
from pyrassoc.rbridge.migrate.selections import renumbered
from pyrassoc.rbridge.migrate.syntax import Call, Node, Symbol, is_call, symbols_in, walk

_WG = kinds.result("WGassociation")
_SNP_OPTIONS = "sep name.genotypes:list reorder remove.spaces allow.partial.missing"


def _call(arguments: Arguments, *values: object, **keywords: object) -> str:
    return invoke(f"ra.{arguments.function.replace('.', '_')}", *values, **keywords)


def chosen_columns(context: Context, node: Node, data: Value) -> str:
    """Columns by R's positions or by name, as pyrassoc takes them."""
    columns = context.value(node)
    if columns.constant is not None and columns.kind.positive:
        items = [columns.constant] if columns.shape is Shape.SCALAR else columns.constant
        return repr(from_zero(items))
    if columns.kind.type == "text":
        return as_list(columns)
    if isinstance(node, Call) and node.name == ":":
        first, last = map(context.value, node.operands)
        if first.kind.positive and first.constant and last.code == f"{data}.shape[1]":
            return f"{data}.columns[{first.constant - 1 or ''}:]"
        if first.constant == 1 and last.kind.count and last.shape is Shape.SCALAR:
            return f"range({last})"
    if columns.kind.positive and columns.kind.count and columns.shape is Shape.VECTOR:
        return f"list({columns} - 1)"
    return f"rbase.at(rbase.names({data}), {columns})"


def beside(data: Value, vector: Value) -> str:
    """pyrassoc pairs a Series with the data by label, where R goes by position."""
    vector = as_vector(vector)
    return vector.code if same_rows(data, vector) else f"{vector}.array"


def _column_or_vector(context: Context, node: Node, data: Value) -> str:
    if not isinstance(node, Symbol):
        with context.columns_of(data) as frame:
            return beside(frame, context.value(node))
    kind = context.variables.get(node.name, kinds.NULL)
    if kind.shape not in (Shape.VECTOR, Shape.ATOMIC, Shape.UNKNOWN):
        return repr(node.name)
    return f"{data}.get({node.name!r}, {beside(data, context.value(node))})"


@rule("ABT MERT", "data")
@rule("CATT", "data x")
@rule("MAX3 GMS", "data method m")
def _table_test(context: Context, arguments: Arguments) -> Value:
    node = arguments.node("data")
    given = options(arguments, "x")
    method = arguments.value("method") if "method" in arguments else None
    m = option(arguments, "m", "integer")
    if method is not None and method.constant != "asy":
        given |= {"method": as_scalar(method).code, "m": m or "1"}  # R's default
    name = repr(node.name) if isinstance(node, Symbol) else None
    table = as_data(context.value(node))
    return Value(_call(arguments, table, **given, data_name=name), kinds.result("htest"))


@rule("maxstat", "x y colSNPs")
def _maxstat(context: Context, arguments: Arguments) -> Value:
    x = as_data(arguments.value("x"))
    if "y" not in arguments:
        return Value(_call(arguments, x), kinds.result("maxstat"))
    if x.shape in ATOMS:
        return Value(_call(arguments, *_paired(x, arguments.value("y"))), kinds.result("maxstat"))
    x = as_frame(x)
    status = _column_or_vector(context, arguments.node("y"), x)
    snps = chosen_columns(context, arguments.node("colSNPs"), x) if "colSNPs" in arguments else None
    return Value(_call(arguments, x, status, colSNPs=snps), kinds.result("maxstat of SNPs"))


def _paired(first: Value, *others: Value) -> list[str]:
    first = as_vector(first)
    return [first.code, *(beside(first, other) for other in others)]


@rule("snp", "x sep name.genotypes reorder remove.spaces allow.partial.missing")
def _snp(context: Context, arguments: Arguments) -> Value:
    x = as_vector(arguments.value("x"))
    code = _call(arguments, x, **options(arguments, _SNP_OPTIONS))
    return Value(code, kinds.vector("factor", unnamed=x.kind.unnamed, rows=x.kind.rows, snp=True))


@rule("reorder", "x ref")
def _reorder(context: Context, arguments: Arguments) -> Value:
    x, reference = as_vector(arguments.value("x")), arguments.constant("ref", "common")
    return Value(_call(arguments, x, repr(reference)), x.kind.but(type="factor"))


@rule(
    "setupSNP",
    "data colSNPs sort info sep name.genotypes reorder remove.spaces allow.partial.missing ...",
)
def _setup(context: Context, arguments: Arguments) -> Value:
    arguments.ignore("mc.cores")
    data = as_frame(arguments.value("data"))
    columns = chosen_columns(context, arguments.node("colSNPs"), data)
    given = options(arguments, f"sort info:any {_SNP_OPTIONS}")
    kind = data.kind.reshaped().but(type="snps", variant=None, groups=(), wide=True)
    setup = Value(_call(arguments, data, columns, **given), kind.but(valid=data.kind.valid))
    if data.kind.valid:
        return renumbered(setup)
    return Value(f"rbase.prepared({setup})", kind.but(rows=None, labels="fresh", unnamed=True))


@rule("sortSNPs", "data colSNPs info")
def _sort_snps(context: Context, arguments: Arguments) -> Value:
    data = as_frame(arguments.value("data"))
    columns = chosen_columns(context, arguments.node("colSNPs"), data)
    return Value(_call(arguments, data, columns, arguments.value("info")), kinds.result("list"))


@rule("codominant dominant recessive overdominant additive", "o")
def _model(context: Context, arguments: Arguments) -> Value:
    x = arguments.value("o")
    if x.shape is Shape.VECTOR:
        type = "double" if arguments.function == "additive" else "factor"
        return Value(
            _call(arguments, x), x.kind.but(type=type, complete=False, count=False, positive=False)
        )
    kind = kinds.vector("double" if x.kind == _WG else None, unnamed=True)
    return Value(f"{_call(arguments, x)}.reset_index(drop=True)", kind)


@rule("is.Monomorphic", "x")
def _is_monomorphic(context: Context, arguments: Arguments) -> Value:
    return Value(_call(arguments, arguments.value("x")), kinds.scalar("logical", complete=True))


@rule("labels", "object")
def _labels(context: Context, arguments: Arguments) -> Value:
    x = arguments.value("object")
    if x.kind != _WG:
        x = as_frame(x)
    return Value(f"pd.Series(ra.labels({x}))", NAMES, iterable=f"ra.labels({x})")


@rule("summary", "object pSig ... print")
def _summary(context: Context, arguments: Arguments) -> Value:
    arguments.ignore("print")
    x = arguments.value("object")
    if x.shape is Shape.RESULT and x.kind.type in ("lm", "glm"):
        return Value(f"{x}.summary()", kinds.result(f"summary of {x.kind.type}"))
    if x.kind == kinds.result("aov"):
        return Value(f"{x}.summary()", kinds.list_of(ANOVA).but(type="sequence"))
    if x.shape is Shape.RESULT:
        if x.kind.type not in ("WGassociation", "haplo.glm", "haplo.em", "LD"):
            raise Untranslatable(f"summary() of a result of {x.kind.type} is not supported")
        return Value(invoke("ra.summary", x, **options(arguments, "pSig")), kinds.result("summary"))
    if x.kind.type == "snps":
        columns = tuple((name, "double") for name in ("major.allele.freq", "HWE", "missing"))
        return Value(f"ra.summary({x})", BY_SNP.but(columns=columns))
    return Value(f"rbase.summary({x})", kinds.UNKNOWN)


@rule("tableHWE", "x strata")
def _table_hwe(context: Context, arguments: Arguments) -> Value:
    data = as_frame(arguments.value("x"))
    strata = [arguments.node("strata")] if "strata" in arguments else []
    code = _call(arguments, data, *(_column_or_vector(context, node, data) for node in strata))
    return Value(code, kinds.result("tableHWE").but(rows=context.new_rows()))


def model_inputs(
    context: Context, arguments: Arguments, *, bare_response: bool = False
) -> tuple[Value, Value, str]:
    """The formula, the data, and the data with the script's variables that the formula uses."""
    node, source = arguments.node("formula"), arguments.peek("data")
    if is_call(node, "~") and source:
        formula, node = plain_formula(context, node, source)
    else:
        formula = formula_of(context, node, bare_response=bare_response)
    data = as_frame(arguments.value("data"))
    return checked(formula), data, with_variables(context, data, node)


def chosen_rows(context: Context, node: Node, data: Value) -> str:
    """A condition on columns alone stays R's text."""
    is_condition = is_call(node, "==", "!=", "<", "<=", ">", ">=", "&", "|", "!", "%in%", "(")
    if is_condition and not set(symbols_in(node)) & set(context.variables):
        try:
            return repr(deparse(node))
        except Untranslatable:
            pass
    with context.columns_of(data) as frame:
        rows = where_true(context, node)
    if rows.kind.type == "logical" and same_rows(rows, frame):
        return rows.code
    if rows.kind.type == "logical":
        return f"{as_vector(rows)}.array"
    return f"rbase.at(rbase.seq(1, len({data})), {rows}).dropna().astype(int).to_numpy() - 1"


@rule(
    "association",
    "formula data model model.interaction subset name.snp quantitative genotypingRate level",
)
def _association(context: Context, arguments: Arguments) -> Value:
    node = arguments.peek("formula")
    formula, data, table = model_inputs(context, arguments)
    rows = chosen_rows(context, arguments.node("subset"), data) if "subset" in arguments else None
    given = options(
        arguments, "model:words model.interaction:words name.snp quantitative genotypingRate level"
    )
    calls = {x.name for x in walk(node) if isinstance(x, Call)} if node else set()
    made = "association"
    if is_call(node, "~") and calls & {"strata", "*", ":"}:
        made = "strata" if "strata" in calls else "interaction"
    if node and any(isinstance(x, Call) and x.package and x.name == "strata" for x in walk(node)):
        context.notes.append("R only adjusts for survival::strata(); pyrassoc stratifies (C9)")
    return Value(_call(arguments, formula, table, **given, subset=rows), kinds.result(made))


@rule("WGassociation", "formula data model quantitative genotypingRate level ...")
@rule("scanWGassociation", "formula data model nperm quantitative genotypingRate")
def _genome_wide(context: Context, arguments: Arguments) -> Value:
    arguments.ignore("mc.cores")
    formula, _, table = model_inputs(context, arguments, bare_response=True)
    given = options(arguments, "model:words nperm:integer quantitative genotypingRate level")
    return Value(_call(arguments, formula, table, **given), _WG)


@rule("interactionPval", "formula data quantitative model")
def _interaction_p(context: Context, arguments: Arguments) -> Value:
    formula, _, table = model_inputs(context, arguments, bare_response=True)
    code = _call(arguments, formula, table, **options(arguments, "quantitative model"))
    return Value(code, kinds.result("interactionPval"))


_OF_RESULTS = {
    "pvalues": ("x", "", P_VALUES),
    "WGstats": ("object", "", kinds.result("WGstats")),
    "odds": ("x", "model sorted", BY_SNP),
    "getNiceTable": ("x", "", kinds.result("getNiceTable")),
    "Bonferroni.sig": ("x", "model alpha include.all.SNPs", BY_SNP.but(optional=True)),
    "getSignificantSNPs": ("x", "chromosome model sig", kinds.result("list")),
    "permTest": ("x", "method K:integer", kinds.result("permTest")),
}


def _of_result(context: Context, arguments: Arguments) -> Value:
    first, wanted, kind = _OF_RESULTS[arguments.function]
    return Value(_call(arguments, arguments.value(first), **options(arguments, wanted)), kind)


for _name, (_first, _wanted, _) in _OF_RESULTS.items():
    rule(_name, f"{_first} {_wanted.replace(':integer', '')}")(_of_result)


@rule("GenomicControl", "x snp.sel")
def _genomic_control(context: Context, arguments: Arguments) -> Value:
    x, chosen = arguments.value("x"), None
    if "snp.sel" in arguments:
        chosen = f"rbase.at(pd.Series(ra.labels({x})), {arguments.value('snp.sel')})"
    return Value(_call(arguments, x, snp_sel=chosen), _WG)


@rule("attr", "x which")
def _attribute(context: Context, arguments: Arguments) -> Value:
    x, name = arguments.value("x"), arguments.constant("which")
    if (x.kind.type, name) == ("getNiceTable", "nlines"):
        return Value(f"pd.Series({x}.attrs['nlines'])", kinds.vector("number", unnamed=True))
    if name == "label.SNPs" and (x.kind == _WG or x.shape is Shape.FRAME):
        return Value(f"pd.Series(ra.labels({x}))", NAMES, iterable=f"ra.labels({x})")
    if name == "pvalues" and x.kind == _WG:
        return as_data(x)
    raise Untranslatable(f"the attribute {name} is not supported")


@rule("Table.N.Per Table.mean.se", "var dep subset")
def _describe(context: Context, arguments: Arguments) -> Value:
    vectors = [arguments.value(name) for name in ("var", "dep", "subset") if name in arguments]
    return Value(_call(arguments, *_paired(*vectors)), kinds.result("list"))


@rule("LD", "g1 g2 SNPs")
def _ld(context: Context, arguments: Arguments) -> Value:
    x = arguments.value("g1")
    if x.shape in ATOMS:
        code = _call(arguments, *_paired(x, arguments.value("g2")))
        return Value(code, kinds.result("LD of a pair"))
    x, name = as_frame(x), "SNPs" if "SNPs" in arguments else "g2"
    snps = chosen_columns(context, arguments.node(name), x) if name in arguments else None
    return Value(_call(arguments, x, SNPs=snps), kinds.result("LD"))


@rule("related", "x")
def _related(context: Context, arguments: Arguments) -> Value:
    code = f"pd.Series({_call(arguments, arguments.value('x'))})"
    return Value(code, kinds.vector(unnamed=True))


@rule("getGeneSymbol", "x snpCol chrCol posCol db")
def _gene_symbol(context: Context, arguments: Arguments) -> Value:
    if "db" in arguments:
        raise Untranslatable("db is a Bioconductor package in R, but a file of genes in pyrassoc")
    x = as_frame(arguments.value("x"))
    columns = {
        name: f"{as_integer(arguments.value(name))} - 1"
        for name in ("snpCol", "chrCol", "posCol")
        if name in arguments
    }
    context.notes.append("give db=, a file of genes, in place of R's Bioconductor package")
    return Value(_call(arguments, x, **columns), kinds.FRAME)
