"""What an ST alarm is taken for: the evidence, the rules, and the sentence that states them."""
