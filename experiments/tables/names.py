"""What a column's header says: its name, its unit, and the role that the name suggests."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from calibration.units import find_unit, is_quotient


@dataclass(frozen=True)
class _Role:
    quantity: str | None
    words: str  # one of these must be in the name
    qualifiers: str = ""  # these may stand beside it
    symbols: str = ""  # a whole name, if the unit agrees or is missing


_ROLES = {
    "moment": _Role(
        "moment",
        "moment moments torque torques trq момент моменты drehmoment reibmoment reibungsmoment "
        "couple momento coppia lagerreibmoment",
        "friction frictional running mean average avg measured actual bearing total net of at "
        "трения трение измеренный средний крутящий de di frottement attrito tarcia m t ist",
        "par m mf mfr mt mtr mr mz md t tf tq tz м мтр мт мкр",
    ),
    "load": _Role(
        "load",
        "load loads force thrust нагрузка сила усилие kraft axialkraft normalkraft last axiallast "
        "prüfkraft prüflast belastung charge effort fuerza carga forza carico",
        symbols="f fa fax fz fn p q pa р ра fос",
    ),
    "speed": _Role(
        "speed",
        "speed rpm velocity скорость обороты частота drehzahl vitesse",
        "shaft spindle motor rotation rotational rotary angular of вращения вала угловая n",
        "n",
    ),
    "angle": _Role("angle", "angle угол winkel", "shaft rotation encoder of поворота вала"),
    "temperature": _Role(
        "temperature",
        "temperature temp температура temperatur temperatura lagertemperatur öltemperatur",
        "bearing brg outer inner ring race oil lubricant grease test operating of t "
        "подшипника масла смазки наружного внутреннего кольца",
        "t tb т θ ϑ",
    ),
    "radial": _Role(
        "load",
        "radial radiale radialkraft radiallast radialload radialforce радиальная радиальное",
        "load force applied measured actual bearing f fr r charge kraft last нагрузка сила усилие",
        "fr frad fрад",
    ),
    "viscosity": _Role(
        "viscosity",
        "viscosity visc вязкость viskosität viscosité",
        "kinematic kin oil lubricant base operating nu ν кинематическая масла kinematische",
        "nu ν v",
    ),
    "uncertainty": _Role(
        "moment",
        "uncertainty unc uncert неопределенность погрешность messunsicherheit unsicherheit "
        "incertitude",
        "expanded measurement relative rel of the in friction moment torque u k m расширенная "
        "момента измерения относительная erweiterte",
        "u um momentu torqueu",
    ),
    "time": _Role(
        "time",
        "time timestamp datetime elapsed seconds время zeit zeitstempel uhrzeit messzeit "
        "temps tiempo tempo czas",
        "date stamp relative rel absolute abs test sample step segment interval total run running "
        "measurement meas log system local pc utc t datum дата и от начала испытания",
        "t",
    ),
    "direction": _Role(None, "direction dir направление richtung", "of rotation вращения"),
    "step": _Role(None, "step stage ступень шаг stufe", "load no number нагрузки номер"),
    "serial": _Role(
        None,
        "serial serialno serialnumber sn bearing dut серийный заводской зав подшипник подшипника "
        "seriennummer",
        "no nr num number id part unit номер н изделия",
    ),
    "lot": _Role(None, "lot batch партия партии", "no number id номер"),
}
ROLES = tuple(_ROLES)
# "Radial (µm)" is a clearance, and "Bearing (°C)" is no serial number.
_NOT_OF = {"radial": ("length",), "serial": ("temperature", "moment", "speed", "length", "voltage")}
# Next to these words, a load or a moment is not the one that was measured.
_NOT_MEASURED = re.compile(
    r"predict.*|calc.*|expect.*|model|nominal|rated|spec|limit|tol.*|allow.*|max.*|min"
    r"|minimum|peak|start.*|break.*|hash|ripple|range|std.*|sd|stdev|sigma|u|unc.*|err.*|dev"
    r"|deviation|diff.*|set|setpoint|target|command.*|radial|tilt.*|ball|zero|offset|capacity"
    r"|units?|sn|id|no|number|step|serial|time|inertia|upper|lower|ratio|coef.*|previous"
    r"|status|state|flags?|alarms?|mode|quality|code"
    r"|soll|vorgabe|berechn.*|grenz.*|th?[eé]or.*|teór.*|consigne|design|demand|required|catalog.*"
    r"|теор.*|расч.*|номин.*|доп.*|пред.*|макс.*|мин|миним.*|пик.*|пуск.*|трогания|страгивания"
    r"|ско|погр.*|откл.*|задан.*|радиал.*|номер|времени|норма|тока|ед"
)
_AVERAGED = "avg mean average"  # a logger's word for how it took each sample
# Chinese and Japanese put no spaces between words.
_IN_ENGLISH = {
    word: f" {english} "
    for english, said in {
        "torque": "力矩 扭矩 转矩 トルク",
        "friction": "摩擦",
        "load": "载荷 负荷 试验力 加载力 荷重",
        "axial": "轴向 アキシアル",
        "radial": "径向 ラジアル",
        "time": "时间 時間 時刻",
        "speed": "转速 回転数 回転速度",
        "temperature": "温度",
        "direction": "方向",
        "serial": "序列号 轴承编号",
        "theory": "理论 理論 计算 計算",
        "nominal": "额定 定格 标准 设定 設定",
        "peak": "最大 峰值 启动 起动 起動",
        "limit": "上限 下限 最小 允许 許容",
    }.items()
    for word in said.split()
}
_EAST_ASIAN = re.compile("|".join(_IN_ENGLISH))
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# Such as x10^-3 or /1000. Ignoring one would be a silent misread.
_MULTIPLIER = re.compile(
    r"(?:(?<![a-z])[xх]|[×*·/])\s*(?:10|0[.,]0*1)|10\s*(?:[\^⁻²³⁶]|[-−–]\d)|\b1?0?e-\d|\b1e\+?\d"
    r"|(?<=[\s(\[])(?:0[.,]0*1|100+)[)\]]?$"
    r"|\b(?:milli|kilo|micro|centi|thousand|тыс)",
    re.IGNORECASE,
)
_LOOK_ALIKES = str.maketrans("abcehkmoptxy", "авсенкмортху")  # typists mix the alphabets
_FULL_WIDTH = str.maketrans("（）［］【】／，・", "()[][]/,·")
_ENDS_IN_QUOTIENT = re.compile(r"(.*?[^\s_,;:])[\s_,;:]+([^\s_,;:/]+)/([^\s/]+)")
_LONGEST_HEADER = 200
_ELECTRICAL = ("voltage", "current", "bridge")
_ALSO_WORDS = ("min", "in", "rev", "turn", "turns", "second", "day", "bar", "amp", "мин", "об")


def quantity_of(role: str | None) -> str | None:
    return _ROLES[role].quantity if role in _ROLES else None


def words(text: str) -> list[str]:
    """The words of a name, whatever its letter case and punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text.replace("№", " no "))
    text = unicodedata.normalize("NFKC", text).casefold().replace("ё", "е")
    text = _EAST_ASIAN.sub(lambda match: _IN_ENGLISH[match[0]], text)
    text = re.sub(r"\b[sс]\s?[/.]\s?[nн]\b", "sn", text)
    found = re.findall(r"[^\W\d_]+|\d+", text)
    return [word.translate(_LOOK_ALIKES) if re.search("[а-я]", word) else word for word in found]


def is_understood(name: str, unit: str | None) -> bool:
    """Whether a name is in a language that is known, be it that of a role or not."""
    return bool(role_of(name, unit)) or any(map(_NOT_MEASURED.fullmatch, words(name)))


def is_plain_moment(name: str) -> bool:
    """Whether it has no unknown word, which could make it a target and not a measurement."""
    usual = _ROLES["moment"]
    known = f"{usual.words} {usual.qualifiers} {usual.symbols}".split()
    return all(word in known or word.isdigit() for word in words(name))


def disowns(text: str) -> bool:
    """Whether these words, such as Peak or Radial, say that a column is not the measured one."""
    said = words(text)
    return bool(said) and all(map(_NOT_MEASURED.fullmatch, said))


def same_name(one: str, other: str) -> bool:
    key = "".join(words(one))
    return key == "".join(words(other)) if key else one.strip() == other.strip()


@lru_cache(maxsize=4096)
def role_of(name: str, unit: str | None) -> str | None:
    """The role that a column's name suggests, if any."""
    said = [word for word in words(name[:_LONGEST_HEADER]) if not word.isdigit()]
    for role, usual in _ROLES.items():
        if _quantity_in(unit) in _NOT_OF.get(role, ()):
            continue
        if role not in ("moment", "load"):
            keywords = set(usual.words.split())
            allowed = keywords | set(usual.qualifiers.split()) | set(_AVERAGED.split())
            if keywords & set(said) and set(said) <= allowed:
                return role
    if not any(_NOT_MEASURED.fullmatch(word) for word in said):
        named = [role for role in ("moment", "load") if set(_ROLES[role].words.split()) & set(said)]
        if named:  # "Torque at load" names both, and its unit says which it is
            return next((role for role in named if _measures(unit, role)), named[0])
        if said[:1] in (["friction"], ["трение"]) and _measures(unit, "moment"):
            return "moment"
    if unit is None:
        return {"M": "moment", "F": "load", "Fa": "load", "Fr": "radial", "t": "time"}.get(name)
    if unit == "%" and name in ("U", "U95"):
        return "uncertainty"
    for role, usual in _ROLES.items():
        if "".join(said) in usual.symbols.split() and _measures(unit, role):
            return role
    return None


@lru_cache(maxsize=4096)
def split_header(label: str, apart: str = "") -> tuple[str, str | None]:
    """A header as its name and its unit as written: `Load (kN)`, `Load, kN` or `load_kn`.

    `apart` is a unit that is given elsewhere, as in a row of units.
    """
    label = " ".join(label.translate(_FULL_WIDTH).split())
    name, unit = _split(label) if len(label) <= _LONGEST_HEADER else (label, None)
    if (apart := apart.strip("()[] ")).strip("-–—"):
        if (own := find_unit(unit or "")) is None:
            name, unit = name if unit == apart else label, apart
        elif own != find_unit(apart):
            unit = f"{unit} or {apart}"  # which is no unit, so the user is asked
    if unit and (multiplier := _MULTIPLIER.search(name)):
        return name[: multiplier.start()].strip(" ,_(["), f"{name[multiplier.start() :]} {unit}"
    return name, unit


@lru_cache(maxsize=4096)
def is_unit_cell(cell: str) -> bool:
    """Whether a cell belongs in a row of units. A lone M or F is more likely a name."""
    return (
        cell not in ("", "M", "F", "n")
        and len(cell) < _LONGEST_HEADER
        and find_unit(cell) is not None
    )


def _measures(unit: str | None, role: str) -> bool:
    found = find_unit(unit or "", _ROLES[role].quantity)
    return found is not None and found.quantity == _ROLES[role].quantity


def _quantity_in(unit: str | None) -> str | None:
    found = find_unit(unit or "")
    return found.quantity if found else None


def _split(label: str) -> tuple[str, str | None]:
    brackets = list(_BRACKETED.finditer(label))
    for match in reversed(brackets):
        name = f"{label[: match.start()].strip()} {label[match.end() :].strip()}".strip(" ,_/")
        if find_unit(match[1]) and not (match[1] in ("M", "F") and _split_bare(name)[1]):
            return name or label, match[1].strip()
    if (bare := _split_bare(label))[1]:
        return bare
    if brackets and brackets[-1].end() == len(label) and brackets[-1].start():
        name, inside = label[: brackets[-1].start()].strip(" ,_/"), brackets[-1][1].strip()
        if not any(_NOT_MEASURED.fullmatch(word) for word in words(inside) if len(word) > 2):
            return name, inside if inside.strip("-–") else None
    return label, None


def _split_bare(label: str) -> tuple[str, str | None]:
    if label.casefold() in ("rpm", "seconds"):
        return label, label
    if (match := _ENDS_IN_QUOTIENT.fullmatch(label)) and _is_one_unit(*match.groups()):
        return match[1].removesuffix(" in"), f"{match[2]}/{match[3]}"
    for match in re.finditer(r"\s*[,;:/]\s*", label):
        name, unit = label[: match.start()], label[match.end() :]
        if name and find_unit(unit) and not (match[0] == "/" and name in "SsСс"):  # S/N
            return name, unit
    options = []
    for match in re.finditer(r"[\s_]+", label):
        name, unit = label[: match.start()], label[match.end() :]
        name = name.removesuffix(" in").removesuffix(" в")
        if name and _is_suffix(name, unit, match[0]):
            options.append((name, unit))
    if len(options) > 1 and (prefix := re.match(r"(?:[mkcdu]|[мкM])[\s_]", options[0][1])):
        # In "moment_u_nmm" and "Moment M Nm" the letter is a symbol. In "moment m Nm", who knows?
        return options[1] if prefix[0][0] in "uM" else (options[1][0], f"{options[0][1]}?")
    return options[0] if options else (label, None)


def _is_one_unit(name: str, above: str, below: str) -> bool:
    """As `l/min` is in `Oil flow l/min`. In `Force F/N` the stroke parts a symbol from its unit."""
    if find_unit(f"{above}/{below}"):
        return not _measures(below, "time") or role_of(name, below) != "time"
    role = role_of(f"{name} {above}", below)
    return is_quotient(f"{above}/{below}") and not (role and _measures(below, role))


def _is_suffix(name: str, text: str, separator: str) -> bool:
    role = role_of(name, text) or next(
        (role for role in ("moment", "load") if role in words(name)), None
    )
    unit = find_unit(text, quantity_of(role))
    if unit is None:
        return False
    if role:
        if role == "uncertainty" and unit.symbol == "%":
            return True
        return unit.quantity == quantity_of(role) or (
            unit.quantity in _ELECTRICAL and text not in ("A", "a", "B", "b", "А")
        )
    return text.casefold() not in _ALSO_WORDS and (len(text) > 1 or separator == "_" or text == "%")
