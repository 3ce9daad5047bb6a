import random

import pytest


@pytest.fixture(scope="session")
def toy():
    """Pairs of a made-up language, and their true links. Each adjective follows its noun."""
    rng = random.Random(0)
    pairs, links = [], []
    for _ in range(300):
        subject, thing = rng.sample(range(12), 2)
        verb, colour = rng.randrange(8), rng.randrange(6)
        source = [f"{subject}n", f"{verb}v", f"{colour}a", f"{thing}n"]
        target = [f"{subject}N!", f"{verb}V!", f"{thing}N!", f"{colour}A!"]
        own = [(0, 0), (1, 1), (2, 3), (3, 2)]
        if rng.random() < 0.3:
            source, target, own = source[:2], target[:2], own[:2]
        pairs.append((source, target))
        links.append(own)
    return pairs, links
