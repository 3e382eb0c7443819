"""Find a driver by name or by the identity reply, and open it."""

import re
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from typing import Literal, cast, get_args

from labattn_drivers.driver import Driver, ScpiDriver
from labattn_drivers.link import Link, NoReplyError
from labattn_drivers.recording import record_calls, record_opening
from labattn_drivers.roles import (
    Analyser,
    Attenuator,
    Identity,
    InstrumentError,
    LinkError,
    Meter,
    Settings,
    Source,
    Switch,
)
from labattn_drivers.scpi import JOINING_FAULT, Scpi

Role = Literal["analyser", "meter", "source", "switch", "attenuator"]

_BUILT_IN = {
    "analyser": {
        "keysight-pna": "vna.keysight_pna:KeysightPna",
        "keysight-ena": "vna.keysight_ena:KeysightEna",
        "rs-zn": "vna.rs_zn:RsZn",
        "copper-mountain": "vna.copper_mountain:CopperMountain",
        "librevna": "vna.librevna:LibreVna",
        "hp-8753": "vna.hp_8753:Hp8753",
        "anritsu-ms46": "vna.anritsu_ms46:AnritsuMs46",
    },
    "meter": {
        "keysight-epm": "meters.keysight_epm:KeysightEpm",
        "keysight-usb": "meters.keysight_usb:KeysightUsb",
        "rs-nrp": "meters.rs_nrp:RsNrp",
        "hp-437b": "meters.hp_437b:Hp437b",
        "anritsu-ml243x": "meters.anritsu_ml243x:AnritsuMl243x",
    },
    "source": {
        "keysight-mxg": "sources.keysight_mxg:KeysightMxg",
        "rs-sm": "sources.rs_sm:RsSm",
        "keysight-esg": "sources.keysight_esg:KeysightEsg",
        "scpi-source": "sources.scpi_source:PlainScpiSource",
    },
    "switch": {
        "keysight-34980a": "switches.keysight_34980a:Keysight34980a",
        "minicircuits-rc": "switches.minicircuits_rc:MiniCircuitsRc",
    },
    "attenuator": {
        "keysight-11713": "attenuators.keysight_11713:Keysight11713",
        "minicircuits-rcdat": "attenuators.minicircuits_rcdat:MiniCircuitsRcdat",
    },
}


def driver_names(role: str) -> list[str]:
    """The built-in and installed drivers of a role. Loads none, and touches no instrument."""
    return list(_entries(role))


def open_analyser(settings: Settings, driver: str | None = None) -> Analyser:
    return cast(Analyser, _open("analyser", settings, driver))


def open_meter(settings: Settings, driver: str | None = None) -> Meter:
    return cast(Meter, _open("meter", settings, driver))


def open_source(settings: Settings, driver: str | None = None) -> Source:
    return cast(Source, _open("source", settings, driver))


def open_switch(settings: Settings, driver: str | None = None) -> Switch:
    return cast(Switch, _open("switch", settings, driver))


def open_attenuator(settings: Settings, driver: str | None = None) -> Attenuator:
    return cast(Attenuator, _open("attenuator", settings, driver))


def _entries(role: str) -> dict[str, EntryPoint]:
    if role not in _BUILT_IN:
        raise ValueError(f"{role!r} is not a role; the roles are {', '.join(_BUILT_IN)}")
    entries = _built_in(role)
    for entry in entry_points(group=f"labattn.{role}"):
        entries.setdefault(entry.name, entry)
    return entries


def _built_in(role: str) -> dict[str, EntryPoint]:
    return {name: EntryPoint(name, f"labattn_drivers.{path}", role) for name, path in _BUILT_IN[role].items()}


def _load(entry: EntryPoint, link: Link) -> type[Driver]:
    try:
        loaded = entry.load()
        if not issubclass(loaded, Driver):
            raise TypeError("it is not a subclass of labattn_drivers.Driver")
        re.compile(loaded.models)
    except Exception as error:
        problem = f"the driver {entry.name} ({entry.value}) cannot be loaded: {error}. Mend or uninstall its package"
        raise link.error(problem) from error
    return cast(type[Driver], loaded)


def _open(role: Role, settings: Settings, name: str | None) -> Driver:
    record_opening(settings, role, name)
    link = Link(settings)
    try:
        name, family, identity = _choose(role, link) if name is None else _confirm(role, link, name)
        driver = _make(family, link, identity)
    except BaseException:
        link.close()
        raise
    driver.family = name
    if not _knows(family, identity):
        driver.note(f"the {name} driver does not know this model, and is used because the bench file names it.")
    record_calls(settings, driver)
    return driver


def _make(family: type[Driver], link: Link, identity: Identity) -> Driver:
    try:
        return family(link, identity)
    except LinkError as error:
        # It has just given its identity, so what failed may be the first message that joined commands.
        joins = issubclass(family, ScpiDriver) and not link.settings.one_command_per_message
        if joins and not Scpi(link).takes_joined_commands():
            raise link.error(JOINING_FAULT) from error
        raise


def _confirm(role: Role, link: Link, name: str) -> tuple[str, type[Driver], Identity]:
    entries = _built_in(role) if name in _BUILT_IN[role] else _entries(role)
    if name not in entries:
        raise link.error(f"there is no {role} driver called {name!r}. Choose from {', '.join(entries)}")
    family = _load(entries[name], link)
    try:
        identity = link.identify(family.read_identity)
    except NoReplyError:
        # Silence is believed only here, where the user has named the family.
        if (silent := getattr(family, "identity_if_silent", None)) is None:
            raise
        identity = link.identify(lambda _: silent)
    if not _knows(family, identity):
        _refuse_other_family(role, link, identity)
    return name, family, identity


def _choose(role: Role, link: Link) -> tuple[str, type[Driver], Identity]:
    families, broken = {}, []
    for name, entry in _entries(role).items():
        try:
            families[name] = _load(entry, link)
        except InstrumentError:  # One broken package must not stop the other drivers.
            broken.append(name)
    identity = _identify(link, list(dict.fromkeys(family.read_identity for family in families.values())))
    for name, family in families.items():
        if _knows(family, identity):
            return name, family, identity
    _refuse_other_family(role, link, identity)
    raise link.error(
        f"no {role} driver knows the {identity.maker} {identity.model}. If it takes the commands of one of "
        f"{', '.join(families)}, name that one as its `driver`"
        + (f". These could not be loaded: {', '.join(broken)}" if broken else "")
    )


def _identify(link: Link, ways: list[Callable[[Link], Identity]]) -> Identity:
    failures = []
    for read_identity in ways:
        try:
            return link.identify(read_identity)
        except LinkError as error:
            failures.append(error)
    raise failures[0]


def _refuse_other_family(role: Role, link: Link, identity: Identity) -> None:
    for other_role in get_args(Role):
        for name, entry in _built_in(other_role).items():
            if _knows(_load(entry, link), identity):
                advice = f"Set `driver: {name}`" if other_role == role else f"Give the address of the {role}"
                raise link.error(f"this is the {other_role} {identity.model}, of the {name} family. {advice}")


def _knows(family: type[Driver], identity: Identity) -> bool:
    return re.fullmatch(family.models, identity.model, re.IGNORECASE) is not None
