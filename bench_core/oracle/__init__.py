"""What an algorithm meets: problems, counting oracles and their ledger."""
