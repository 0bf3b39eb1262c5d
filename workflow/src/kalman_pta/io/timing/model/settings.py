"""The switches of a par file, which tempo2 obeys in the order of their lines."""

from dataclasses import dataclass, replace

from kalman_pta.io.timing.tempo2.par import Line, Par


@dataclass(frozen=True)
class Settings:
    in_tcb: bool = True
    if99: bool = True  # the time ephemeris, which is otherwise FB90
    dilates_frequency: bool = True
    planets: bool = True  # whether they have Shapiro delays
    troposphere: bool = True
    tempos_rotation: bool = False  # IAU 1980 nutation, and no polar motion
    obliquity: float = 84_381.4059  # arcseconds
    solar_wind: float | None = None  # a density that overrules the par file's
    taylor: bool = True  # or else DM2 and CM2 are plain coefficients


_TEMPO = Settings(
    in_tcb=False,
    if99=False,
    dilates_frequency=False,
    planets=False,
    troposphere=False,
    tempos_rotation=True,
)
SWITCHES = ("PLANET_SHAPIRO", "CORRECT_TROPOSPHERE")


def settings_of(par: Par) -> Settings:
    settings = Settings()
    for line in par.lines:
        word = line.value.upper()
        match line.key:
            case "TEMPO1":
                settings = replace(_TEMPO, taylor=settings.taylor)
            case "UNITS":
                settings = replace(settings, in_tcb=word != "TDB")
            case "TIMEEPH":
                settings = replace(settings, if99=word != "FB90")
            case "DILATEFREQ":
                settings = replace(settings, dilates_frequency=_switch(line))
            case "PLANET_SHAPIRO":
                settings = replace(settings, planets=_switch(line))
            case "CORRECT_TROPOSPHERE":
                settings = replace(settings, troposphere=_switch(line))
            case "T2CMETHOD":
                settings = replace(settings, tempos_rotation=word == "TEMPO")
            case "DM_SERIES":
                settings = replace(settings, taylor=not word.startswith("POLY"))
    if (version := par.last("EPHVER")) and _is_tempos(version):  # which overrules the others
        return replace(_TEMPO, taylor=settings.taylor, obliquity=84_381.412, solar_wind=9.961)
    return settings


def _is_tempos(version: Line) -> bool:
    word = version.value.upper()
    return word != "TEMPO2" if word.startswith("TEMPO") else version.number() < 5


def _switch(line: Line) -> bool:
    return line.value.upper().startswith(("1", "Y"))
