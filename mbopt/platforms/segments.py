"""From a report's labels to what platforms call devices, ages and genders."""

import re

from mbopt.model.errors import MissingId, quoted
from mbopt.reports.headers import normalised

TARGETS = {
    "device": {
        "Computers": "computers?|desktop|ordinateurs?|ordenador(es)?|computador(es|as?)?",
        "Smartphones": "mobile(phones?|devices?(withfullbrowsers)?)?|smartphones?"
        "|mobiltelefone?|telefonosmoviles|celular(es)?",
        "Tablets": "tablets?(withfullbrowsers)?|tablettes?|tabletas?",
        "TV screens": "tv(screens?)?|connectedtvs?|devicesstreamingvideocontenttotvscreens|tvbildschirme?",
    },
    "age": {
        "EighteenToTwentyFour": "1824",
        "TwentyFiveToThirtyFour": "2534",
        "ThirtyFiveToFourtyNine": "3549",
        "FiftyToSixtyFour": "5064",
        "SixtyFiveAndAbove": "65(andabove|ormore)?",
    },
    "gender": {"Male": "m|male|men", "Female": "f|female|women"},
}
_UNTARGETABLE = re.compile(
    "(unknown|undetermined|unspecified|other)(devices?)?|notset|unbekannt|sonstige|andere|inconnue?|autres?"
    "|desconocid[oa]|otros?|desconhecid[oa]|outros?|"
)
_MINORS = re.compile("(0|13)17|under18|thirteentoseventeen|zerotoseventeen")


def is_untargetable(kind: str | None, label: str) -> bool:
    """Tell whether no upload can name a label: a report's word for the rest, such as `Unknown`, or a minor's age."""
    if kind == "age" and _MINORS.fullmatch(normalised(label)):
        return True
    return kind in (*TARGETS, "location") and bool(_UNTARGETABLE.fullmatch(normalised(label)))


def known_target(kind: str | None, label: str) -> str | None:
    """Return the name of a device, an age range or a gender: Microsoft's, where it has one."""
    patterns = TARGETS.get(kind or "", {}).items()
    return next((name for name, own in patterns if re.fullmatch(f"{own}|{name.lower()}", normalised(label))), None)


def target_of(kind: str, label: str) -> str:
    """Return the known target, or say how to name one."""
    if target := known_target(kind, label):
        return target
    raise MissingId(f"unknown {kind} {quoted(label)}: map it in --ids to one of {', '.join(TARGETS[kind])}")
