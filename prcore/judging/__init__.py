"""How wrong a result is likely to be, told without the truth. docs/verdicts.md has the method."""
