import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.*;
import java.util.*;

/** Drives a server with MariaDB's JDBC driver. Arguments: host:port, root's password. */
public class Jdbc {
    public static void main(String[] args) throws SQLException {
        for (String options : List.of("useServerPrepStmts=false", "useServerPrepStmts=true")) {
            try (Connection c = DriverManager.getConnection("jdbc:mariadb://" + args[0] + "/main?" + options, "root", args[1])) {
                browse(c);
                prepare(c);
            }
        }
        System.out.println("done");
    }

    static void same(Object got, Object want) {
        if (!Objects.equals(got, want)) throw new AssertionError("got " + got + ", want " + want);
    }

    static String spell(ResultSet rows, String... columns) throws SQLException {
        StringJoiner all = new StringJoiner("; ");
        while (rows.next()) {
            StringJoiner row = new StringJoiner("|");
            for (String column : columns) row.add(rows.getString(column));
            all.add(row.toString());
        }
        return all.toString();
    }

    static void browse(Connection c) throws SQLException {
        DatabaseMetaData m = c.getMetaData();
        same(c.getCatalog(), "main");
        same(c.getTransactionIsolation(), Connection.TRANSACTION_REPEATABLE_READ);
        same(m.storesMixedCaseIdentifiers(), true);
        same(spell(m.getCatalogs(), "TABLE_CAT"), "information_schema; main; system");
        same(spell(m.getTables("main", null, "%", null), "TABLE_NAME", "TABLE_TYPE"), "every|TABLE; orders|TABLE; named|VIEW");
        same(spell(m.getColumns("main", null, "orders", "%"), "COLUMN_NAME", "DATA_TYPE", "COLUMN_SIZE", "IS_NULLABLE"),
            "id|-5|19|NO; name|12|20|YES; price|3|10|YES; day|91|10|YES; at|93|26|YES; data|-4|2147483647|YES; paid|-7|3|YES");
        for (ResultSet none : List.of(m.getPrimaryKeys("main", null, "orders"), m.getImportedKeys("main", null, "orders"), m.getExportedKeys("main", null, "orders"),
                m.getCrossReference("main", null, "orders", "main", null, "every"), m.getIndexInfo("main", null, "orders", false, true),
                m.getBestRowIdentifier("main", null, "orders", 0, true), m.getVersionColumns("main", null, "orders"), m.getSchemas(),
                m.getProcedures(null, null, "%"), m.getProcedureColumns(null, null, "%", "%"), m.getFunctions(null, null, "%"), m.getFunctionColumns(null, null, "%", "%"),
                m.getTablePrivileges("main", null, "%"), m.getColumnPrivileges("main", null, "orders", "%"), m.getUDTs(null, null, "%", null),
                m.getSuperTypes(null, null, "%"), m.getSuperTables(null, null, "%"), m.getAttributes(null, null, "%", "%"), m.getPseudoColumns(null, null, "%", "%"))) {
            same(none.next(), false);
        }
        same(m.getTypeInfo().next() && m.getTableTypes().next() && m.getUserName().startsWith("root") && !m.isReadOnly(), true);
    }

    static void prepare(Connection c) throws SQLException {
        c.setAutoCommit(false);
        PreparedStatement insert = c.prepareStatement("INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?, ?)");
        for (long id = 1; id <= 3; id++) {
            insert.setLong(1, id);
            insert.setCharacterStream(2, new StringReader("it's \\ \u00e9?"));
            insert.setBigDecimal(3, new BigDecimal("-12.50"));
            insert.setDate(4, java.sql.Date.valueOf("2025-01-31"));
            insert.setTimestamp(5, Timestamp.valueOf("2025-01-31 01:02:03.000004"));
            insert.setBytes(6, id == 3 ? null : new byte[] {0, -1});
            insert.setBoolean(7, true);
            insert.addBatch();
        }
        same(insert.executeBatch().length, 3);

        PreparedStatement query = c.prepareStatement("SELECT id AS number, name, price, day, at, hex(data) AS data, paid FROM orders o WHERE id > ? ORDER BY id LIMIT ?");
        ResultSetMetaData m = query.getMetaData();
        same(List.of(query.getParameterMetaData().getParameterCount(), m.getColumnCount(), m.getCatalogName(1), m.getTableName(1), m.getColumnName(1), m.getColumnLabel(1),
            m.isNullable(1), m.getPrecision(2), m.getPrecision(3), m.getScale(3)), List.of(2, 7, "main", "orders", "id", "number", 0, 20, 10, 2));
        query.setShort(1, (short) 1);
        query.setInt(2, 5);
        same(spell(query.executeQuery(), "number", "name", "price", "day", "at", "data", "paid"),
            "2|it's \\ \u00e9?|-12.50|2025-01-31|2025-01-31 01:02:03.000004|00FF|1; 3|it's \\ \u00e9?|-12.50|2025-01-31|2025-01-31 01:02:03.000004|null|1");

        Statement plain = c.createStatement();
        Savepoint before = c.setSavepoint();
        same(plain.executeUpdate("DELETE FROM orders"), 3);
        c.rollback(before);
        plain.setMaxRows(2);
        same(spell(plain.executeQuery("SELECT id FROM orders"), "id"), "1; 2");
        c.rollback();
        same(spell(plain.executeQuery("SELECT id FROM orders"), "id"), "");
        try {
            c.prepareStatement("SELECT * FROM absent").executeQuery();
            throw new AssertionError("a missing table gave no error");
        } catch (SQLSyntaxErrorException e) {
            same(e.getSQLState(), "42S02");
        }
        same(c.isValid(60), true);
    }
}
