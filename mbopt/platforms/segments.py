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


def target_of(kind: str, label: str) -> str:
    """Return the name of a device, an age range or a gender: Microsoft's, where it has one."""
    for target, pattern in TARGETS[kind].items():
        if re.fullmatch(f"{pattern}|{target.lower()}", normalised(label)):
            return target
    raise MissingId(f"unknown {kind} {quoted(label)}: map it in --ids to one of {', '.join(TARGETS[kind])}")
