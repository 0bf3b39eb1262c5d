"""What goes wrong with a user's input."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

# The arguments whose flags have other names.
_FLAGS = {
    "fixed_frequency": "--fix-frequency",
    "noise_terms": "--term",
    "priors.sky": "--fix-sky",
    "priors.distance_mpc": "--fix-distance",
    "priors.reference_mjd": "--reference-mjd",
}


class InputError(ValueError):
    """Bad data or settings. The message names the file, the place and the cause."""


class Argument(NamedTuple):
    """An argument that a message names, as Python has it, with any values that would serve."""

    name: str  # such as "seed" or "priors.h0". "fixed_frequency" is any way to fix omega
    choices: tuple[str, ...] = ()

    def in_python(self) -> str:
        return self._spelt(self._key(""), "=", '"')

    def in_config(self, above: str = "timing.") -> str:
        return self._spelt(self._key(above), ": ")

    def as_flag(self) -> str:
        section, _, prior = self.name.partition(".")
        flag = f"--prior {prior}" if prior else f"--{section.replace('_', '-')}"
        return self._spelt(_FLAGS.get(self.name, flag), " ")

    def _key(self, above: str) -> str:
        if self.name == "fixed_frequency":
            return f"equal bounds for {above}band or {above}priors.omega"
        return above + self.name

    def _spelt(self, name: str, sign: str, quote: str = "") -> str:
        choices = " or ".join(f"{quote}{each}{quote}" for each in self.choices)
        return f"{name}{sign}{choices}" if choices else name


class ArgumentError(InputError):
    """Bad arguments, which the command line words as its flags, and the workflow as its keys."""

    def __init__(self, template: str, at_fault: Argument, *more: object) -> None:
        """The rest fill the template's braces."""
        self.template, self.argument, self.parts = template, at_fault.name, (at_fault, *more)
        super().__init__(self.worded(Argument.in_python))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.template, *self.parts)

    @classmethod
    def for_toas(cls, name: str) -> "ArgumentError":
        return cls("{} does not apply to frequencies; it is for times of arrival.", Argument(name))

    def worded(self, spell: Callable[[Argument], str]) -> str:
        words = (spell(part) if isinstance(part, Argument) else part for part in self.parts)
        return self.template.format(*words)


class InputWarning(UserWarning):
    """Part of an input was left out, and the rest was read."""


def listed(names: Iterable[str], most: int) -> str:
    """For a message, as in "a, b and 3 more"."""
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
