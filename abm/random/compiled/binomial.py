"""Binomial draws: inversion for small means, and Hörmann's (1993) transformed rejection, BTRS, for large ones."""

from alces.abm.native.code import WHOLE, Array, Code, Number, Variable
from alces.abm.random.compiled.functions import exp, log, log1p, log_factorial_ratio
from alces.abm.random.compiled.sampling import LARGEST_INVERTED_MEAN, UNDRAWN, Sampling, inverted, is_a_count


def _by_inversion(code: Code, address: Number, count: Number, batch_address: Number) -> None:
    step = Sampling(code, address)
    batch = step.batch(batch_address)
    trials, chances, _ = batch.parameters
    uniforms, of_none, *_ = step.spare
    known_chances, log_misses, all_odds = step.kept
    step.draw_uniforms(count, uniforms)

    # Most chances are those of the last draw, or else the same in every replicate. What follows from them alone is then
    # worked out once.
    last_chance, log_miss, last_odds = (Variable(code.real(0, code.width)) for _ in range(3))
    with code.each(count, code.width) as place:
        chance = chances.lanes(place, code.width)
        with code.when(chance.differs(known_chances.lanes(place, code.width)).in_any_lane()):
            with code.when(chance.differs(last_chance.value).in_any_lane()):
                last_chance.value = chance
                log_miss.value = log1p(-chance)
                last_odds.value = chance / (1 - chance)
            known_chances[place] = chance
            log_misses[place] = log_miss.value
            all_odds[place] = last_odds.value
    with code.each(count, code.width) as place:
        of_none[place] = exp(trials.lanes(place, code.width) * log_misses.lanes(place, code.width))

    with code.each(count, code.width) as place:
        n, odds, uniform, first = (each.lanes(place, code.width) for each in (trials, all_odds, uniforms, of_none))
        batch.drawn[place] = inverted(uniform, first, lambda k, index: (n - k) * odds * step.reciprocals[index])


def _by_rejection(code: Code, address: Number, count: Number, batch_address: Number) -> None:
    """Make one attempt at each draw by BTRS. Most fall in a box that lies wholly under the distribution."""
    step = Sampling(code, address)
    batch = step.batch(batch_address)
    trials, chances, _ = batch.parameters
    across, up, in_box, log_odds, listed = step.spare
    step.draw_uniforms(count, across)
    step.draw_uniforms(count, up)
    with code.each(count, code.width) as place:
        n, chance, sideways, upwards = (each.lanes(place, code.width) for each in (trials, chances, across, up))
        # Hörmann's a and b shape the hat over the distribution.
        deviation = (n * chance * (1 - chance)).sqrt()
        b = 1.15 + 2.53 * deviation
        a = -0.0873 + 0.0248 * b + 0.01 * chance
        offset = sideways - 0.5
        from_edge = 0.5 - abs(offset)
        proposed = ((2 * a / from_edge + b) * offset + n * chance + 0.5).floor()
        batch.drawn[place] = proposed.at_least(-1).at_most(n + 1)
        in_box[place] = ((from_edge >= 0.07) & (upwards <= 0.92 - 4.2 / b)).real()
        up[place] = upwards * (2.83 + 5.1 / b) * deviation / (a / (from_edge * from_edge) + b)
    with code.each(count, code.width) as place:
        chance = chances.lanes(place, code.width)
        up[place] = log(up.lanes(place, code.width))
        log_odds[place] = log(chance / (1 - chance))

    doubtful, doubts = Array(listed.address, WHOLE), Variable(code.whole(0))
    with code.each(count) as place:
        doubtful[doubts.value] = place
        doubts.value += in_box[place].same_bits().equals(0).whole()
    with code.each(doubts.value) as doubt:
        place = doubtful[doubt]
        n, proposed = trials[place].whole(), batch.drawn[place].whole()
        k = proposed.at_least(0).at_most(n)
        mode = ((trials[place] + 1) * chances[place]).whole()
        table = step.log_factorials
        ways = log_factorial_ratio(table, mode, k) + log_factorial_ratio(table, n - mode, n - k)
        is_under = up[place] <= ways + (k - mode).real() * log_odds[place]
        batch.drawn[place] = (k.equals(proposed) & is_under).choose(k, UNDRAWN).real()


def binomial(code: Code, address: Number) -> None:
    """The kernel that draws from numbers of trials and chances. A chance above a half is drawn as its opposite."""
    step = Sampling(code, address)
    with code.each(step.size, code.width) as place:
        trials, chance = step.operands(place, 2)
        rarer = chance.at_most(1 - chance)
        is_valid = is_a_count(trials) & (chance >= 0) & (chance <= 1)
        step.set_out(place, is_valid, trials * rarer <= LARGEST_INVERTED_MEAN, trials, rarer)
    step.draw(_by_rejection, _by_inversion, parameters=2)
    with code.each(step.size, code.width) as place:
        trials, chance = step.operands(place, 2)
        drawn = step.all.drawn.lanes(place, code.width)
        step.result[place] = (chance > 0.5).choose(trials - drawn, drawn)
