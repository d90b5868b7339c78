package flightsql

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	arrowsql "github.com/apache/arrow/go/v15/arrow/flight/flightsql"
	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
)

// info has a string, a bool, an int32, an int64 or a list of strings for each.
func (f Facts) info() map[arrowsql.SqlInfo]any {
	anyCase := int32(arrowsql.SqlCaseSensitivityCaseInsensitive)
	return map[arrowsql.SqlInfo]any{
		arrowsql.SqlInfoFlightSqlServerName: f.Name, arrowsql.SqlInfoFlightSqlServerVersion: f.Version, arrowsql.SqlInfoFlightSqlServerArrowVersion: arrow.PkgVersion,
		arrowsql.SqlInfoFlightSqlServerReadOnly: false, arrowsql.SqlInfoFlightSqlServerSql: true, arrowsql.SqlInfoFlightSqlServerSubstrait: false,
		arrowsql.SqlInfoFlightSqlServerTransaction: int32(arrowsql.SqlTransactionTransaction), arrowsql.SqlInfoFlightSqlServerCancel: true,
		arrowsql.SqlInfoFlightSqlServerStatementTimeout: int32(tokenIdle.Milliseconds()), arrowsql.SqlInfoFlightSqlServerTransactionTimeout: int32(tokenIdle.Milliseconds()),

		arrowsql.SqlInfoDDLCatalog: false, arrowsql.SqlInfoDDLSchema: true, arrowsql.SqlInfoDDLTable: true,
		arrowsql.SqlInfoIdentifierCase: anyCase, arrowsql.SqlInfoQuotedIdentifierCase: anyCase, arrowsql.SqlInfoIdentifierQuoteChar: "`",
		arrowsql.SqlInfoAllTablesAreASelectable: false, arrowsql.SqlInfoNullOrdering: int32(arrowsql.SqlNullOrderingSortLow), arrowsql.SqlInfoKeywords: f.Keywords,
		arrowsql.SqlInfoSearchStringEscape: `\`, arrowsql.SqlInfoExtraNameChars: "$", arrowsql.SqlInfoSchemaTerm: "database", arrowsql.SqlInfoCatalogTerm: "",
		arrowsql.SqlInfoSupportsColumnAliasing: true, arrowsql.SqlInfoNullPlusNullIsNull: true, arrowsql.SqlInfoSupportsTableCorrelationNames: true,
		arrowsql.SqlInfoSupportsExpressionsInOrderBy: true, arrowsql.SqlInfoSupportsOrderByUnrelated: true, arrowsql.SqlInfoSupportsLikeEscapeClause: true,
		arrowsql.SqlInfoSupportsNonNullableColumns: true, arrowsql.SqlInfoCorrelatedSubqueriesSupported: true,
		arrowsql.SqlInfoSelectForUpdateSupported: false, arrowsql.SqlInfoStoredProceduresSupported: false,
		arrowsql.SqlInfoMaxConnections: int64(maxConnections), arrowsql.SqlInfoMaxStatements: int64(maxHandles),
		arrowsql.SqlInfoTransactionsSupported: true, arrowsql.SqlInfoDataDefinitionCausesTransactionCommit: false, arrowsql.SqlInfoDataDefinitionsInTransactionsIgnored: false,
		arrowsql.SqlInfoBatchUpdatesSupported: true, arrowsql.SqlInfoSavePointsSupported: false, arrowsql.SqlInfoNamedParametersSupported: false,
	}
}

// listFacts leaves out those asked for that it does not have.
func (s *Server) listFacts(command *pb.CommandGetSqlInfo) lister {
	return func(_ context.Context, _ Session, rows *listing) error {
		info := s.backend.Facts().info()
		for _, id := range slices.Sorted(maps.Keys(info)) {
			if len(command.Info) == 0 || slices.Contains(command.Info, uint32(id)) {
				rows.add(uint32(id), info[id])
			}
		}
		return nil
	}
}

func (s *Server) listTypes(command *pb.CommandGetXdbcTypeInfo) lister {
	const nullable, searchable = int32(pb.Nullable_NULLABILITY_NULLABLE), int32(pb.Searchable_SEARCHABLE_FULL)
	return func(_ context.Context, _ Session, rows *listing) error {
		for _, t := range slices.SortedFunc(slices.Values(s.backend.Facts().Types), func(a, b Type) int { return cmp.Or(cmp.Compare(a.Code, b.Code), cmp.Compare(a.Name, b.Name)) }) {
			var quote, radix any = "'", nil
			if t.Numeric {
				quote, radix = nil, int32(10)
			}
			if command.DataType == nil || *command.DataType == t.Code {
				rows.add(t.Name, t.Code, t.Size, quote, quote, t.Parameters, nullable, !t.Numeric, searchable, false, false, false, t.Name, int32(0), t.MaxScale, t.Code, nil, radix, nil)
			}
		}
		return nil
	}
}
