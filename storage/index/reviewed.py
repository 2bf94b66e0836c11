"""Entries as the reviewers left them: with their decisions, corrections and signatures."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from ...core.errors import DAMAGE_SYMPTOMS, HolterError
from ..result.groups.cautions import Caution
from ..reviews.monitor_alarms import kept_alarms
from ..reviews.review_files import review_stamp
from .catalogue import Catalogue, KeptReview
from .entries import Entry, findings_of


def as_reviewed(
    entries: Iterable[Entry], catalogue: Catalogue, *, keep: bool = False
) -> list[Entry]:
    """Only a result whose review has changed since a run last kept it is opened.

    `keep` saves what was read in the catalogue, for the next reader.
    """
    kept, fresh, found = cache(catalogue.reviews), {}, []
    for entry in entries:
        if not entry.findings or not (stamp := review_stamp(entry.result)):
            found.append(entry)
            continue
        stamp = f"{stamp} {entry.result_signature} {_release()}"
        review = kept().get(entry.result)
        try:
            if review is None or review.stamp != stamp:
                review = fresh[entry.result] = _read(entry, stamp)
        except (HolterError, *DAMAGE_SYMPTOMS) as error:
            cause = error if isinstance(error, HolterError) else "It does not fit the result."
            text = f"The review can't be read, so these findings are the automatic ones. {cause}"
            cautions = (Caution(kind="damaged_log", text=text), *entry.cautions)
            found.append(replace(entry, cautions=cautions, review_text="Review unreadable"))
            continue
        found.append(
            replace(
                entry,
                findings=review.findings,
                concerns=review.concerns,
                cautions=review.cautions,
                review_state=review.state,
                review_text=review.text,
            )
        )
    if keep and fresh:
        catalogue.keep_reviews(fresh)
    return found


def _read(entry: Entry, stamp: str) -> KeptReview:
    from ..result.reading import open_result
    from ..reviews.review import corrected, read_review

    with open_result(entry.result) as automatic:
        result, review = corrected(automatic), read_review(automatic)
        found = findings_of(result), result.concerns, (*result.cautions, *_monitor(entry))
        return KeptReview(stamp, review.state.value, review.text, *found)


def _monitor(entry: Entry) -> Iterator[Caution]:
    """Judging them takes the algorithms, which a status must not wait for."""
    try:
        count = len(kept_alarms(entry.result))
    except HolterError as error:
        yield Caution(kind="monitor_alarms", text=f"The monitor's alarms can't be read. {error}")
        return
    if count:
        text = f"Alarms imported from a monitor are not counted here: {count:,}. See the review."
        yield Caution(kind="monitor_alarms", text=text)


@cache
def _release() -> str:
    from importlib.metadata import version

    return version("holter-flow")
