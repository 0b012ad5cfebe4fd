"""The comparisons that a sweep is made of: of an irrep, or of a product."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import prod
from typing import ClassVar

from ..compare import irreps, methods, product_methods
from ..compare.chains import memory_in_chain
from ..compare.couplings import compare_product
from ..lie import Label
from ..reports.report import Check, Report


class Task(ABC):
    """One comparison. It is hashable, and goes to a worker by pickle."""

    #: What is compared: "irrep" or "product".
    noun: ClassVar[str]

    @property
    @abstractmethod
    def labels(self) -> tuple[Label, ...]:
        """The irrep, or the two factors."""

    @property
    def name(self) -> str:
        return " x ".join(map(str, self.labels))

    @property
    def dim(self) -> int:
        return prod(label.dim for label in self.labels)

    @property
    def file_stem(self) -> str:
        return "_x_".join(label.file_stem for label in self.labels)

    @property
    @abstractmethod
    def settings(self) -> dict[str, object]:
        """All that its result depends on, but for its labels and the software."""

    @abstractmethod
    def memory(self) -> int:
        """The bytes that it needs, or a `LimitError`."""

    @abstractmethod
    def has_two_methods(self) -> bool:
        """Whether a second method fits on this machine."""

    @abstractmethod
    def run(self) -> Report: ...

    @abstractmethod
    def report_of(self, *checks: Check) -> Report:
        """A report on its subject."""


def _settings(request: methods.Request | product_methods.ProductRequest, basis: str) -> dict[str, object]:
    return {"tolerance": request.tolerance, "methods": list(request.methods or ()), "basis": basis}


@dataclass(frozen=True)
class IrrepTask(Task):
    request: methods.Request
    basis: str = "so3"
    noun: ClassVar[str] = "irrep"

    @property
    def labels(self) -> tuple[Label, ...]:
        return (self.request.label,)

    @property
    def settings(self) -> dict[str, object]:
        return _settings(self.request, self.basis) | {"whole_vectors": self.request.whole_vectors}

    def memory(self) -> int:
        if self.basis != "so3":
            irreps.require_chain_methods(self.basis, self.request.methods)
            return memory_in_chain(self.request.label)
        return methods.comparison_memory(self.request.label, methods.choose_for(self.request))

    def has_two_methods(self) -> bool:
        return self.basis != "so3" or not methods.choose_for(self.request).unconfirmed

    def run(self) -> Report:
        return irreps.compare_irrep(self.request, self.basis)

    def report_of(self, *checks: Check) -> Report:
        label = self.request.label
        return Report(irreps.subject(label, self.basis), checks, irrep=irreps.public_label(label))


@dataclass(frozen=True)
class ProductTask(Task):
    request: product_methods.ProductRequest
    noun: ClassVar[str] = "product"

    @property
    def labels(self) -> tuple[Label, ...]:
        return self.request.first, self.request.second

    @property
    def settings(self) -> dict[str, object]:
        return _settings(self.request, self.request.basis)

    def memory(self) -> int:
        building = sum(product_methods.choose_for(self.request).needs.values())
        return building + product_methods.comparison_memory(self.request)

    def has_two_methods(self) -> bool:
        return not product_methods.choose_for(self.request).unconfirmed

    def run(self) -> Report:
        return compare_product(self.request)

    def report_of(self, *checks: Check) -> Report:
        return Report(self.request.subject, checks)
