"""What a column's heading says that it holds."""

import re

from closedtest.files.cells import key

# Raw p-values are known by a list of what is allowed, so that no adjusted column can pass.
_QUALIFIER = (
    "(?:raw|un(?:adj(?:usted)?|corr(?:ected)?|c)|nominal|observed|original|marginal|logrank"
    "|(?:one|two|1|2)(?:sided?|tail(?:ed)?))"
)
_P = "(?:p(?:val(?:ue|or|eur)?s?|werte?|waarde|值|値)?|val(?:eur|or|ore)(?:de)?p|sig)"
_RAW_P = re.compile(
    f"{_QUALIFIER}*{_P}{_QUALIFIER}*|raw|unadjusted|pr(?:ob)?(?:t|z|f|chi|chisq)|p[tz]"
)
_ADJUSTED = re.compile(
    r"(?<!un)adj|(?<!un)corrected|holm|bonf|hochberg|hommel|sidak|stepdown|stepup|fdr|fwer"
    r"|^(?:stp)?(?:bon|sid|hoc|hom)p$|^q(?:val(?:ue)?s?)?$|^w[ha]p(?:p|pvalue)?$"
)
_WEIGHT = re.compile(
    "(?:initial|hypothesis|alpha|relative|prespecified)?"
    "(?:w|wi|wts?|wgts?|weights?|weighting|gewichte?|gewichtung|poids|pesos?|权重|重み)"
    "(?:wi?|pct|percent)?"
)
_WEIGHT_LIKE = re.compile(r"weight(?!ed)|wgt|gewicht|^wt|wt$|^w\d+$")
# In order of preference.
_NAMES = (
    *("hypothesis", "hypotheses", "hypothesisname", "hypothese", "hyp", "h", "name", "names"),
    *("hypname", "hnames", "label", "labels", "node", "nodes", "endpoint", "endpoints", "test"),
    *("comparison", "contrast", "outcome", "term", "parameter", "param", "paramcd", "variable"),
    *("row", "rowname", "rownames", "id"),
)


def is_raw_p(heading: str) -> bool:
    if key(heading) in ("pt", "pz"):  # statsmodels' P>|t|, but not a preferred term, PT
        return ">" in heading
    marked = re.search("['′~\u0303]", heading)  # a prime or a tilde means adjusted
    return bool(_RAW_P.fullmatch(key(heading))) and not marked


def is_adjusted(heading: str) -> bool:
    """Such as `Holm`, but not `Bonferroni share`."""
    return bool(_ADJUSTED.search(key(heading))) and not re.search("alpha|share|alloc", key(heading))


def is_weight(heading: str) -> bool:
    return bool(_WEIGHT.fullmatch(key(heading)))


def may_be_weight(heading: str) -> bool:
    """Such as `Weight 2`, or `Body weight`."""
    return is_weight(heading) or bool(_WEIGHT_LIKE.search(key(heading)))


def is_alpha(heading: str) -> bool:
    return key(heading) in ("alpha", "α", "significancelevel", "siglevel")


def is_percent(heading: str) -> bool:
    return "%" in heading or key(heading).endswith(("pct", "percent"))


def name_rank(heading: str) -> int | None:
    """How well a heading suits the names of the hypotheses: 0 is best, and None not at all."""
    return _NAMES.index(key(heading)) if key(heading) in _NAMES else None
