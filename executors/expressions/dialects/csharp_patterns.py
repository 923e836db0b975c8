"""The patterns of C#'s `switch`, and its form as an expression."""

from __future__ import annotations

import ast

from executors.expressions.dialects import csharp_classes as classes
from executors.expressions.dialects import csharp_values as values
from executors.expressions.dialects.csharp_expressions import CSharpExpressions
from executors.expressions.dialects.translator import Syntax, call, constant, is_rule, load, store


class CSharpPatterns(CSharpExpressions):
    """The translator of C# patterns and `switch` expressions."""

    def on_choice(self, subject: Syntax, *arms: Syntax) -> ast.expr:
        held = self.temporary()
        unmatched = call(classes.exception, "SwitchExpressionException", "no arm matches the value")
        chosen = call(values.throw, unmatched)
        for arm in reversed(arms):
            guarded, result = arm.children
            value = self.translate(result)
            if is_rule(arm, "throwing_arm"):
                value = call(values.throw, value)
            chosen = ast.IfExp(self.matches(held, guarded), value, chosen)
        return call(lambda _subject, value: value, store(held, self.translate(subject)), chosen)

    def matches(self, held: str, guarded: Syntax) -> ast.expr:
        """Whether the local `held` fits a pattern, and its `when` holds."""
        pattern, guard = guarded.children
        test = self._fits(held, pattern)
        if guard is None:
            return test
        return ast.BoolOp(ast.And(), [test, call(values.truth, self.translate(guard))])

    def _fits(self, held: str, pattern: Syntax) -> ast.expr:
        if is_rule(pattern, "discard"):
            return constant(True)
        if is_rule(pattern, "one_pattern"):
            order, sign, literal = pattern.children
            value = self.on_unary(sign, literal) if sign else self.translate(literal)
            return call(values.BINARY[order or "=="], load(held), value)
        joint = ast.Or() if is_rule(pattern, "any_pattern") else ast.And()
        return ast.BoolOp(joint, [self._fits(held, side) for side in pattern.children])
