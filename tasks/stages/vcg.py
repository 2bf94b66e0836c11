"""Stage `vcg`: X, Y and Z where the leads allow it, else the leads at hand."""

import numpy as np

from ...algorithms.vcg import available_method, synthesise_vcg, vcg_matrix
from ...core.vocabulary import FRANK_LEADS
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.vcg import Vcg
from .blocks import Block, each_block


def run(draft: Draft, settings: Settings) -> Vcg:
    leads = draft.recording.leads
    method = available_method(leads, settings.vcg.method)
    if method is None:
        draft.link_corrected_signal("vcg/signal")
        return Vcg(
            method="leads",
            leads=leads,
            matrix=np.eye(len(leads)),
            skipped="No standard or Frank leads, so the leads at hand stand for the VCG.",
        )
    vcg = draft.create_signal("vcg/signal", FRANK_LEADS)

    def synthesise(block: Block) -> None:
        vcg.write(block.start, synthesise_vcg(block.samples, leads, block.fs_hz, method=method))

    each_block(synthesise, draft.corrected_signal, settings.run)
    return Vcg(method=method, leads=FRANK_LEADS, matrix=vcg_matrix(leads, method))
