"""What a plan measures. An item is one DUT in one state, and gets one result."""

from dataclasses import dataclass

from labattn.plan.dut import Device, setting_db
from labattn.plan.limits import Specification
from labattn.plan.model import Plan
from labattn.plan.specification import SpecificationSection


@dataclass(frozen=True, eq=False)
class Item:
    index: int
    suffix: str
    """Its number in the summary and in its steps' names, as "-3". A datum has "-0", and a single DUT nothing."""
    device: Device
    specification: Specification | None
    nominal_db: float | None
    """The loss that it should have; negative for a gain. For a state, its setting."""
    state: str = ""

    @property
    def sweep_name(self) -> str:
        return f"dut{self.suffix}"

    @property
    def is_swept(self) -> bool:
        return not (self.device.file or self.device.vswr)

    @property
    def label(self) -> str:
        """For the middle of a sentence: 'DUT 3 ("6 dB pad", serial A3)'."""
        name, serial = self.device.name, self.device.serial
        details = ", ".join(filter(None, (name and f'"{name}"', serial and f"serial {serial}")))
        subject = f"DUT {self.index + 1}" if self.suffix and not self.state else "the DUT"
        return f"{subject} ({details})" if details else subject

    @property
    def short_label(self) -> str:
        return f"the {self.state} state" if self.state else self.label if self.suffix else "the DUT"


def items_of(plan: Plan) -> tuple[Item, ...]:
    if plan.dut.states:
        return tuple(_state(plan, index) for index in range(len(plan.dut.states)))
    if not plan.tray:
        return (_device(0, "", plan.dut, plan.specification),)
    return tuple(
        _device(
            at,
            f"-{at + 1}",
            dut,
            dut.specification.over(plan.specification) if dut.specification else plan.specification,
        )
        for at, dut in enumerate(plan.tray)
    )


def _device(index: int, suffix: str, device: Device, section: SpecificationSection | None) -> Item:
    specification = section.specification() if section else None
    return Item(
        index, suffix, device, _if_limiting(specification), specification.expected_loss_db if specification else None
    )


def _state(plan: Plan, index: int) -> Item:
    """The plan's limits are on the increment from the datum. Of them, only the VSWR applies to the datum itself."""
    state, shared = plan.dut.states[index], plan.specification
    own = state if isinstance(state, SpecificationSection) else SpecificationSection()
    if index == 0:
        shared, nominal_db = (
            shared and SpecificationSection().model_copy(update={"vswr": shared.vswr}),
            setting_db(state),
        )
    else:
        nominal_db = setting_db(state) - setting_db(plan.dut.states[0])
    specification = own.over(shared).model_copy(update={"nominal_db": nominal_db}).specification()
    return Item(
        index, f"-{index}", plan.dut, _if_limiting(specification), setting_db(state), f"{setting_db(state):g} dB"
    )


def _if_limiting(specification: Specification | None) -> Specification | None:
    return specification if specification and specification.has_limits else None
