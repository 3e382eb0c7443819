"""How every VNA driver puts things back: RF goes off first, and on again last."""

from abc import ABC, abstractmethod

from labattn_drivers.driver import Driver


class RestoringAnalyser(Driver, ABC):
    _rf_may_be_on = False
    """Set before a command that turns RF on, since the link may fail after that has taken effect."""

    @abstractmethod
    def _turn_rf_off(self) -> None: ...

    @abstractmethod
    def _resume_rf(self) -> None: ...

    @abstractmethod
    def _undo_changes(self) -> None: ...

    def rf_off(self) -> None:
        self._turn_rf_off()
        self._rf_may_be_on = False

    def recover(self) -> None:
        super().recover()
        self._put_back()

    def restore(self, *, rf_on: bool) -> None:
        if not rf_on:
            self.rf_off()
        self._put_back()
        if rf_on:
            self._resume_rf()

    def _put_back(self) -> None:
        if self._rf_may_be_on:
            self.rf_off()
        self._undo_changes()
