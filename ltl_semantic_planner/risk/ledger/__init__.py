"""The ledger of risk, and the track and the landmarks that it keeps account of."""
