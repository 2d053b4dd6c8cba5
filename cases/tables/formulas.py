"""Curves typed as text, such as `225 + 8.4P + 0.0025P^2 + |300 sin(0.035 (Pmin - P))|`."""

import re
from typing import NoReturn

from ...problem import CeedkitError, shown
from ..numerals import NumberStyle, parse_number, plain_characters
from .fields import POWERS

# The coefficient of each term, by the term's name in a case file.
Terms = dict[str, float]

_LONGEST = 500
_DEEPEST = 20
_TOKEN = re.compile(
    r"(?P<number>[0-9.][0-9.,]*(?:e[-+]?[0-9]+)?)|(?P<origin>p_?(?:g_?)?(?:i_?)?min)|abs|sin|exp|e\^"
    r"|(?P<output>(?:p_?g?|x)(?:_?(?:i|[0-9]+))?)|\S"
)
_LEFT_SIDE = re.compile(r"^[a-z][a-z0-9_ ]{0,15}(?:\([a-z0-9_ ]{1,8}\))? ?=")
_EXAMPLE = "write it like 225 + 8.4P + 0.0025P^2"


def parse_formula(text: str, place: str, style: NumberStyle, p_min: float | None) -> Terms:
    """The terms of a curve. A valve term must start at `p_min`, by name or by value."""
    if len(text) > _LONGEST:
        raise CeedkitError(f"{place}: a curve may have at most {_LONGEST} characters; {_EXAMPLE}")
    return _Parser(text, place, style, p_min).parse()


class _Parser:
    """Recursive descent: a sum of products of powers of atoms."""

    def __init__(self, text: str, place: str, style: NumberStyle, p_min: float | None) -> None:
        self.text, self.place, self.style, self.p_min = text, place, style, p_min
        plain = _LEFT_SIDE.sub("", plain_characters(text).lower().replace("**", "^"))
        self.tokens = list(_TOKEN.finditer(re.sub(r"x ?10\^", "*10^", plain)))
        self.position = self.depth = 0
        self.in_bars = False
        self.rates: Terms = {}

    def parse(self) -> Terms:
        self.check_output_names()
        terms = self.sum()
        if self.peek():
            self.fail(f"{shown(self.peek())} is out of place")
        if "sine" in terms:
            self.fail("a valve term needs |...| or abs(...) round it")
        if terms.get("valve_amplitude", 0) < 0:
            self.fail("a valve term must be added, not subtracted")
        return terms | self.rates

    def check_output_names(self) -> None:
        names = {token[0] for token in self.tokens if token["output"]}
        is_raised = any(token[0] == "^" for token in self.tokens)
        if len(names) > 1 or any(name[-1] in "23" and not is_raised for name in names):
            self.fail("it must call the output by one name, and mark a power with ^")

    def fail(self, reason: str) -> NoReturn:
        raise CeedkitError(f"{self.place}: cannot read the curve {shown(self.text)}: {reason}; {_EXAMPLE}")

    def peek(self) -> str:
        return self.tokens[self.position][0] if self.position < len(self.tokens) else ""

    def take(self, *wanted: str) -> str:
        found = self.peek() if self.peek() in wanted else ""
        self.position += bool(found)
        return found

    def sign(self) -> float:
        return -1.0 if self.take("+", "-") == "-" else 1.0

    def sum(self) -> Terms:
        total: Terms = {}
        while not total or self.peek() in ("+", "-"):
            sign = self.sign() * self.sign()  # as in "5 + -3P"
            for term, value in self.product().items():
                if term in total and term != "constant":
                    self.fail(f"it has two {term.replace('_amplitude', '')} terms")
                total[term] = total.get(term, 0.0) + sign * value
        return total

    def product(self) -> Terms:
        result = self.power()
        while self.take("*") or self.at_factor():
            result = self.times(result, self.power())
        return result

    def at_factor(self) -> bool:
        """Whether a factor follows without a sign of multiplication. A number may not."""
        if self.peek() in ("(", "[", "abs", "sin", "exp", "e^") or (self.peek() == "|" and not self.in_bars):
            return True
        return bool(self.peek() and self.tokens[self.position]["output"])

    def times(self, left: Terms, right: Terms) -> Terms:
        result: Terms = {}
        for first, factor in left.items():
            for second, value in right.items():
                if "constant" in (first, second):
                    term = second if first == "constant" else first
                elif {first, second} <= set(POWERS) and POWERS.index(first) + POWERS.index(second) <= 3:
                    term = POWERS[POWERS.index(first) + POWERS.index(second)]
                else:
                    self.fail("it goes beyond a cubic with one valve or exponential term")
                result[term] = result.get(term, 0.0) + factor * value
        return result

    def power(self) -> Terms:
        base = self.atom()
        if not self.take("^"):
            return base
        sign, exponent = self.sign(), self.atom()
        count = sign * exponent.get("constant", 0.0)
        if set(exponent) != {"constant"} or not (abs(count) <= 99 and count.is_integer()):
            self.fail("a power must be a small whole number")
        if base == {"constant": 10.0}:
            return {"constant": float(f"1e{count:.0f}")}
        if count < 0:
            self.fail("a power may not be negative")
        result = {"constant": 1.0}
        for _ in range(int(count)):
            result = self.times(result, base)
        return result

    def atom(self) -> Terms:
        if not self.peek():
            self.fail("it ends too soon")
        token = self.tokens[self.position]
        self.position += 1
        if token["number"]:
            return {"constant": parse_number(token[0], self.place, self.style)}
        if token["output"]:
            return {"linear": 1.0}
        if token["origin"] and self.p_min is not None:
            return {"constant": self.p_min}
        self.depth += 1
        if self.depth > _DEEPEST:
            self.fail("its brackets nest too deeply")
        terms = self.group(token[0])
        self.depth -= 1
        return terms

    def group(self, opening: str) -> Terms:
        if opening in ("(", "[", "|"):
            outer, self.in_bars = self.in_bars, opening == "|"
            terms = self.sum()
            self.in_bars = outer
            if not self.take({"(": ")", "[": "]", "|": "|"}[opening]):
                self.fail(f"{opening!r} is not closed")
            return self.valve(terms) if opening == "|" else terms
        if opening not in ("abs", "sin", "exp", "e^") or self.peek() not in ("(", "["):
            self.fail(f"{shown(opening)} is out of place")
        argument = self.atom()
        if opening == "abs":
            return self.valve(argument)
        return self.sine(argument) if opening == "sin" else self.exponential(argument)

    def valve(self, terms: Terms) -> Terms:
        if set(terms) != {"sine"}:
            self.fail("only a valve term may stand in |...|")
        return {"valve_amplitude": abs(terms["sine"])}

    def sine(self, angle: Terms) -> Terms:
        slope, offset = angle.get("linear", 0.0), angle.get("constant", 0.0)
        starts_right = self.p_min is not None and abs(offset + slope * self.p_min) <= 1e-12 * abs(offset)
        if not slope or set(angle) - {"constant", "linear"} or not starts_right:
            self.fail("a valve term is |amplitude sin(frequency (Pmin - P))|, with this row's p_min")
        self.rates["valve_frequency"] = abs(slope)
        return {"sine": 1.0}

    def exponential(self, exponent: Terms) -> Terms:
        if set(exponent) != {"linear"}:
            self.fail("an exponential term is amplitude exp(rate P)")
        self.rates["exp_rate"] = exponent["linear"]
        return {"exp_amplitude": 1.0}


def formula_text(terms: Terms) -> str:
    """A curve in the form that `parse_formula` reads."""
    outputs = ("", " P", " P^2", " P^3")
    parts = [
        f"{terms[term]:.12g}{output}" for term, output in zip(POWERS, outputs, strict=True) if terms.get(term)
    ]
    if terms.get("valve_amplitude") and terms.get("valve_frequency"):
        parts.append(f"|{terms['valve_amplitude']:.12g} sin({terms['valve_frequency']:.12g} (p_min - P))|")
    if terms.get("exp_amplitude"):
        parts.append(f"{terms['exp_amplitude']:.12g} exp({terms.get('exp_rate', 0):.12g} P)")
    return " + ".join(parts).replace("+ -", "- ") or "0"
