CREATE FUNCTION LANGUAGE GO AS $$
// Next adds one.
func Next(n int) int { return n + 1 } // a semicolon; it's no end
$$;
SELECT name, kind, signature, summary, owner, version, length(hash) FROM system.functions;
> next|scalar|next(n BIGINT) → BIGINT|Next adds one.|root|1|64
CREATE FUNCTION LANGUAGE GO AS $$ func Other() int { return 0 }; func Next(n int) int { return n + 2 } $$;
! function "next" already exists
SELECT other();
! unknown function

# A transaction keeps the version that it began with.
@other BEGIN;
CREATE OR REPLACE FUNCTION LANGUAGE GO AS $$ func Next(n int) int { return n + 2 } $$;
SELECT next(1), version FROM system.functions;
> 3|2
@other SELECT next(1);
> 2
@other COMMIT;

CREATE FUNCTION LANGUAGE GO AS $$ func Upper(s string) string { return s } $$;
! built-in
CREATE FUNCTION LANGUAGE GO AS $$

func Wrong() int { return "" } $$;
! function.go:3:27: cannot use
CREATE FUNCTION f(x INT) RETURNS INT RETURN x;
! use CREATE [OR REPLACE] FUNCTION FROM
DROP FUNCTION nxt;
! did you mean "next"
DROP FUNCTION NEXT;
DROP FUNCTION IF EXISTS next;
SHOW FUNCTIONS LIKE 'n%';
SELECT `next`(1);
! unknown function
