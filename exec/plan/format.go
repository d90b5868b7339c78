package plan

import (
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// shownValues is how much of an IN list Format spells out.
const shownValues = 8

// Symbol is how SQL writes an infix operator, or "" for other nodes.
func (op Op) Symbol() string {
	return [Fail + 1]string{
		And: "AND", Or: "OR", Equal: "=", NotEqual: "<>", Less: "<", LessOrEqual: "<=", Greater: ">", GreaterOrEqual: ">=",
		NotDistinct: "<=>", Add: "+", Subtract: "-", Multiply: "*", Divide: "/", IntDivide: "DIV", Modulo: "%",
	}[op]
}

// Format spells e for people, naming columns with name.
func (e *Expr) Format(name func(column int) string) string {
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.Format(name)
		if arg.Op.Symbol() != "" && (e.Op.Symbol() != "" || e.Op == Not || e.Op == IsNull || e.Op == In) && (e.Op > Or || arg.Op <= Or) {
			args[i] = "(" + args[i] + ")"
		}
	}
	switch e.Op {
	case Column:
		return name(e.Column)
	case Constant:
		return literal(e.Type, e.Value)
	case Cast:
		return fmt.Sprintf("CAST(%s AS %s)", args[0], e.Type)
	case Call, UserCall:
		return e.Name + "(" + strings.Join(args, ", ") + ")"
	case Coalesce:
		return "coalesce(" + strings.Join(args, ", ") + ")"
	case Fail:
		return "error(" + schema.QuoteString(e.Name) + ")"
	case Not:
		return "NOT " + args[0]
	case IsNull:
		return args[0] + " IS NULL"
	case In:
		var values []string
		for _, value := range e.Values[:min(len(e.Values), shownValues)] {
			values = append(values, literal(e.Args[0].Type, value))
		}
		if len(e.Values) > shownValues {
			values = append(values, fmt.Sprintf("… %d in all", len(e.Values)))
		}
		return args[0] + " IN (" + strings.Join(values, ", ") + ")"
	case Case:
		text := "CASE"
		for ; len(args) > 1; args = args[2:] {
			text += " WHEN " + args[0] + " THEN " + args[1]
		}
		return text + " ELSE " + args[0] + " END"
	}
	return strings.Join(args, " "+e.Op.Symbol()+" ")
}

func literal(t schema.Type, value vector.Scalar) string {
	switch text := schema.ScalarText(t, value); {
	case value.Null || t.IsNumeric():
		return text
	case t.IsBinary():
		return fmt.Sprintf("x'%x'", text)
	default:
		return schema.QuoteString(text)
	}
}
