"""Find, align and label the heart beats of an ECG."""
