"""Hypergeometric draws: inversion for small means, and Stadlober's (1989) ratio of uniforms for large ones.

The draw is the overlap of two random sets, the group and the sample, within a herd. By symmetry either may be
swapped for the other or for its complement, so it is always drawn for a `few` and a `more` of at most half the herd.
"""

from alces.abm.native.code import Code, Number
from alces.abm.random.compiled.functions import exp, log, log_factorial_ratio
from alces.abm.random.compiled.sampling import LARGEST_INVERTED_MEAN, UNDRAWN, Sampling, inverted, is_a_count

# The hat's width is 2·√(2/e) standard deviations, plus 3 - 2·√(3/e).
_WIDTH_PER_DEVIATION = 1.7155277699214135
_LEAST_WIDTH = 0.8989161620588988


def _by_inversion(code: Code, address: Number, count: Number, batch_address: Number) -> None:
    step = Sampling(code, address)
    batch = step.batch(batch_address)
    table = step.log_factorials
    uniforms, of_none, *_ = step.spare
    step.draw_uniforms(count, uniforms)
    with code.each(count) as place:
        few, more, herd = (each[place].whole() for each in batch.parameters)
        outside = herd - more
        missing_all = log_factorial_ratio(table, outside, outside - few)
        of_none[place] = missing_all - log_factorial_ratio(table, herd, herd - few)
    of_none[count] = code.real(0, code.width)
    with code.each(count, code.width) as place:
        of_none[place] = exp(of_none.lanes(place, code.width))

    with code.each(count, code.width) as place:
        few, more, herd = (each.lanes(place, code.width) for each in batch.parameters)
        in_neither = herd - more - few

        def factor(k: Number, _: Number) -> Number:
            return (few - k) * (more - k) / ((k + 1) * (in_neither + k + 1))

        batch.drawn[place] = inverted(uniforms.lanes(place, code.width), of_none.lanes(place, code.width), factor)


def _by_ratio(code: Code, address: Number, count: Number, batch_address: Number) -> None:
    """Make one attempt at each draw, by the ratio of uniforms."""
    step = Sampling(code, address)
    batch = step.batch(batch_address)
    table = step.log_factorials
    across, up, modes, log_height, _ = step.spare
    step.draw_uniforms(count, across)
    step.draw_uniforms(count, up)
    with code.each(count, code.width) as place:
        few, more, herd, sideways, upwards = (each.lanes(place, code.width) for each in (*batch.parameters, across, up))
        share = more / herd
        mean = few * share
        variance = mean * (1 - share) * (herd - few) / (herd - 1)
        width = _WIDTH_PER_DEVIATION * (variance + 0.5).sqrt() + _LEAST_WIDTH
        proposed = (mean + 0.5 + width * (sideways - 0.5) / upwards).floor()
        batch.drawn[place] = proposed.at_least(-1).at_most(few + 1)
        modes[place] = (few + 1) * (more + 1) / (herd + 2)
        log_height[place] = 2 * log(upwards)

    with code.each(count) as place:
        few, more, herd, proposed, mode = (each[place].whole() for each in (*batch.parameters, batch.drawn, modes))
        k = proposed.at_least(0).at_most(few)
        in_neither = herd - more - few
        against_mode = log_factorial_ratio(table, mode, k)
        against_mode += log_factorial_ratio(table, few - mode, few - k)
        against_mode += log_factorial_ratio(table, more - mode, more - k)
        against_mode += log_factorial_ratio(table, in_neither + mode, in_neither + k)
        is_under = log_height[place] <= against_mode
        batch.drawn[place] = (k.equals(proposed) & is_under).choose(k, UNDRAWN).real()


def hypergeometric(code: Code, address: Number) -> None:
    """The kernel that draws how many of a sample, picked from a group and the others, come from the group."""
    step = Sampling(code, address)
    with code.each(step.size, code.width) as place:
        group, others, sample = step.operands(place, 3)
        herd = group + others
        smaller_group = group.at_most(others)
        smaller_sample = sample.at_most(herd - sample)
        few, more = smaller_group.at_most(smaller_sample), smaller_group.at_least(smaller_sample)
        is_valid = is_a_count(group) & is_a_count(others) & is_a_count(sample) & (few >= 0)
        step.set_out(place, is_valid, few * more <= LARGEST_INVERTED_MEAN * herd, few, more, herd)
    step.draw(_by_ratio, _by_inversion, parameters=3)
    with code.each(step.size, code.width) as place:
        group, others, sample = step.operands(place, 3)
        drawn = step.all.drawn.lanes(place, code.width)
        smaller_sample = sample.at_most(group + others - sample)
        of_group = (group > others).choose(smaller_sample - drawn, drawn)
        step.result[place] = (smaller_sample < sample).choose(group - of_group, of_group)
