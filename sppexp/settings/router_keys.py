"""The keys `algo.NAME`, from the options that the routers declare."""

from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.router import Option
from sppexp.settings.key import Completion, Key
from sppexp.settings.kinds import Count, Integer

_WORTH_AN_EXPONENT = 10**6


def router_keys() -> dict[str, Key]:
    takers: dict[str, dict[str, Option]] = {}
    for router in ROUTERS.values():
        for name, option in router.options.items():
            takers.setdefault(name, {})[router.name] = option
    return {f"algo_{name}": _key(name, options) for name, options in takers.items()}


def _key(name: str, by_router: dict[str, Option]) -> Key:
    def within_own_bounds(settings: Completion, value: int) -> int:
        own = by_router[settings.algo]
        return Integer(own.least, own.most).check(f"algo.{name}", value)

    options = dict.fromkeys(by_router.values())
    least, most = min(o.least for o in options), max(o.most for o in options)
    meanings = (
        f"{' and '.join(f'`{r}`' for r in by_router if by_router[r] == option)}: the number of "
        + option.meaning
        + (f" ({option.default})" if len(options) > 1 else "")
        for option in options
    )
    first, *others = options
    return Key(
        (Count if most > _WORTH_AN_EXPONENT else Integer)(least, most),
        ". ".join(meanings),
        lambda settings: by_router[settings.algo].default,
        shown_default="by router" if others else str(first.default),
        unless=lambda s: s.algo not in by_router and f"algo={s.algo} has no such option",
        refine=within_own_bounds,
        of_router=True,
        follows="algo",
        axis=first.axis or name,
    )
