"""What the first release made public stays public, under the same path. Only ever add to this."""

from importlib import import_module

import pytest

RELEASED = {
    "core": "BeatLabel HolterError RecordingError ResultError SettingsError Verdict",
    "settings": "Settings load_settings",
    "algorithms": """
        DetectedBeats FilterStream StableFit WeightedAverage adaptive_k amf_filter amh_filter
        amz_filter darn_filter daw_filter denoise denoise_stream detect_beats dispersion_gsnr_db
        fit_stable geometric_gsnr_db hampel_filter huber_filter mean_average mean_filter
        median_average median_filter meridian_filter mse myriad_filter nmse_percent rls_filter
        savgol_filter snr_db snr_improvement_db spline_baseline stable_noise synthesise_vcg
        trimmed_mean_average wacfm_average weighted_average
    """,
    "algorithms.filters": """
        FilterStream adaptive_k amf_filter amh_filter amz_filter darn_filter daw_filter denoise
        denoise_stream hampel_filter huber_filter mean_filter median_filter meridian_filter
        myriad_filter rls_filter savgol_filter
    """,
    "algorithms.averaging": """
        WeightedAverage mean_average median_average trimmed_mean_average wacfm_average
        weighted_average
    """,
    "algorithms.noise": """
        StableFit dispersion_gsnr_db fit_stable geometric_gsnr_db mse nmse_percent snr_db
        snr_improvement_db stable_noise
    """,
    "storage": """
        Entry Findings LastRun Result State Status findings open_result read_status
        write_csv_tables write_wfdb_annotations
    """,
    "storage.readers": """
        ChannelUse Found Inspection Recording find_recordings inspect_recording open_recording
        source_files
    """,
    "tasks": "Explanation MonitorAlarm explain explain_alarms",
    "tasks.explaining": "Explanation MonitorAlarm explain explain_alarms",
    "flows": "Execution Progress RunReport analyze reprocess schedule",
    "review": "serve write_report",
    "simulation": """
        Fidget Ischemia Scene Simulation Turn everyday_scene real_heart real_noise truth
        write_simulation
    """,
    "evaluation": """
        Evaluation Interval Matching Mistake RecordScores Reference ReferenceChange
        ReferenceEpisode Rules Score evaluate gross match_episodes match_times read_annotations
        read_event_table
    """,
    "demo": "Demo run_demo",
    "cli": "main",
}


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_import_from_where_they_did(name):
    module = import_module(f"holter.{name}")
    assert [each for each in RELEASED[name].split() if not hasattr(module, each)] == []
    assert set(RELEASED[name].split()) <= set(module.__all__)
