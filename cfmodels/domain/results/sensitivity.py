"""What a plan's lead time rests on: the demand, and the hours that a trip between cells takes."""

from cfmodels.domain.lead_time.queues import Network
from cfmodels.domain.results.result_document import Headroom, OtherDemand, ResultData, Sensitivity

SCALES = 0.8, 1.2


def _growth(network: Network | None) -> float | None:
    busiest = float(network.utilisation.max()) if network else 0
    return 1 / busiest - 1 if busiest else None


def _break_even(plan: Network, today: Network | None) -> float | None:
    before, after = today and today.lead_time(), plan.lead_time()
    if not (today and before and after):
        return None
    saved = float(today.trips.sum() - plan.trips.sum()) / plan.lots
    hours = plan.move_hours - (before - after) / saved if abs(saved) > 1e-12 else 0
    return hours if hours > 1e-9 else None


def sensitivity(result: ResultData) -> Sensitivity | None:
    """The result's sensitivity, if it has an estimate. Nothing is solved for it."""
    if not (plan := result.network):
        return None
    today = result.before.network if result.before else None
    return Sensitivity(
        tuple(
            OtherDemand(k, plan.lead_time(k), today.lead_time(k) if today else None) for k in SCALES
        ),
        Headroom(_growth(plan), _growth(today), plan.types[int(plan.utilisation.argmax())]),
        _break_even(plan, today),
    )
