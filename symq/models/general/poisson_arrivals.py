"""One server with Poisson arrivals and any law of service: M/G/1, M/D/1 and M/Ek/1."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.models.general.base import MEANS, GeneralQueue

if TYPE_CHECKING:
    from symq.derivation.builder import Builder

VARIANCES = ("var_L", "var_Lq", "var_W", "var_Wq")


def order_factor(discipline: str, rho: sp.Expr) -> sp.Expr:
    """The second moment of the wait under this discipline, over the one under FCFS."""
    return {"LCFS": 1 / (1 - rho), "SIRO": 2 / (2 - rho)}.get(discipline, sp.S.One)


class PoissonArrivals(GeneralQueue):
    """The means are the same under FCFS, LCFS and SIRO. The variances need the third moment of service."""

    def _offered(self) -> tuple[str, ...]:
        return MEANS + VARIANCES * self._general.service.knows(3)

    def _refusal(self, what: str) -> str:
        if what in VARIANCES:
            return (
                f"{what} depends on the third moment of the service time, which mu and sigma don't fix. "
                "Give a sympy.stats distribution as service."
            )
        return super()._refusal(what)

    def _general_formula(self, name: str) -> sp.Expr:
        lam, service, rho = self._general.rate, self._general.service, self._load
        if name in VARIANCES:
            return self._variance(name)
        exact = {"P0": 1 - rho, "lam_eff": lam} | dict.fromkeys(("Ls", "utilization", "p_all_busy", "p_wait"), rho)
        if name in exact:
            return exact[name]
        wait = self._mean_wait()
        return {"Wq": wait, "W": wait + service.mean, "Lq": lam * wait, "L": lam * wait + rho}[name]

    def _mean_wait(self) -> sp.Expr:
        return self._per_idle_share(self._general.rate * self._general.service.moment(2) / 2)

    def _per_idle_share(self, work: sp.Expr) -> sp.Expr:
        """work/(1 − ρ), with no fraction in the denominator."""
        if work.has(sp.oo):
            return sp.oo
        idle, whole = sp.fraction(sp.together(1 - self._load))
        return sp.together(work) * whole / idle

    def _variance(self, name: str) -> sp.Expr:
        lam, service, wait = self._general.rate, self._general.service, self._mean_wait()
        if service.moment(3) == sp.oo:
            return sp.oo
        in_order = wait**2 + self._per_idle_share(lam * service.moment(3) / 3)
        own = service.variance if name in ("var_W", "var_L") else 0
        if name in ("var_L", "var_Lq"):  # the order of service doesn't change the number present
            return lam**2 * (in_order + own) + self._general_formula(name.removeprefix("var_"))
        factor = sp.together(order_factor(self._kendall.discipline, self._load))
        return factor * (in_order + wait**2) - wait**2 + own

    def _meanings(self) -> dict[str, Any]:
        service = self._laws().service
        if not service.knows(2):
            return super()._meanings()
        residual = service.moment(2) / (2 * service.mean)
        return super()._meanings() | {"E(S_e)": residual, "E(R)": residual}

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.general.lesson_service import ServiceLesson

        return ServiceLesson(self).write(names)
