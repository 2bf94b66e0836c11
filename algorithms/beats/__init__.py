"""Find, align and label the heart beats of an ECG."""

from .detect import DetectedBeats, detect_beats

__all__ = ["DetectedBeats", "detect_beats"]
