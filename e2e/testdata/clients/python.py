"""Drives a server with PyMySQL and SQLAlchemy. Arguments: host:port, root's password."""
import datetime
import decimal
import sys
import warnings

import pymysql
import sqlalchemy

host, port = sys.argv[1].split(":")
login = dict(host=host, port=int(port), user="root", password=sys.argv[2], database="main")


def same(got, want):
    assert got == want, f"got {got!r}, want {want!r}"


def rows(connection, sql, *values):
    with connection.cursor() as cursor:
        cursor.execute(sql, values or None)
        return list(cursor.fetchall())


def transactions():
    mine, other = pymysql.connect(**login), pymysql.connect(autocommit=True, **login)
    same((mine.get_autocommit(), other.get_autocommit()), (False, True))
    row = (1, "it's \\ é", decimal.Decimal("12.50"), datetime.date(2025, 1, 31), datetime.datetime(2025, 1, 31, 1, 2, 3, 4), b"\0\xff", 1)
    mine.cursor().executemany("INSERT INTO orders VALUES (%s, %s, %s, %s, %s, %s, %s)", [row, (2,) + (None,) * 6])
    same(mine.server_status & 1, 1)
    same(rows(other, "SELECT id FROM orders"), [])
    mine.commit()
    same(mine.server_status & 1, 0)
    same(rows(other, "SELECT * FROM orders WHERE name = %s", row[1]), [row])
    rows(mine, "DELETE FROM orders")
    mine.rollback()
    same(rows(mine, "SELECT count(*) FROM orders"), [(2,)])
    try:
        rows(mine, "SELECT * FROM absent")
        sys.exit("a missing table gave no error")
    except pymysql.ProgrammingError as error:
        same((error.args[0], mine.show_warnings()[0][:2]), (1146, ("Error", 1146)))
    mine.ping(reconnect=False)


def reflection():
    warnings.simplefilter("error", sqlalchemy.exc.SAWarning)
    engine = sqlalchemy.create_engine("mysql+pymysql://", connect_args=login)
    inspector = sqlalchemy.inspect(engine)
    same((inspector.default_schema_name, inspector.get_view_names()), ("main", ["named"]))
    same((inspector.has_table("orders"), inspector.has_table("absent")), (True, False))
    same((inspector.get_indexes("orders"), inspector.get_foreign_keys("orders")), ([], []))
    metadata = sqlalchemy.MetaData()
    metadata.reflect(engine, views=True)
    orders = metadata.tables["orders"]
    same([f"{c.name} {c.type}" for c in orders.c],
         ["id BIGINT", "name VARCHAR(20)", "price DECIMAL(10, 2)", "day DATE", "at DATETIME", "data BLOB", "paid BOOLEAN"])
    same((orders.c.id.nullable, orders.c.name.nullable, str(orders.c.name.server_default.arg)), (False, True, "'none'"))
    same(metadata.tables["named"].c.keys(), ["id", "name"])
    same(len(metadata.tables["every"].c), 16)
    with engine.begin() as connection:
        connection.execute(orders.insert().values(id=3))
        nested = connection.begin_nested()
        connection.execute(orders.delete())
        nested.rollback()
        same(connection.execute(sqlalchemy.select(orders.c.name).order_by(orders.c.id.desc()).limit(1)).scalar(), "none")


transactions()
reflection()
print("done")
