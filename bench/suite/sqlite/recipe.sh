# shellcheck shell=bash
# SQLite from libsqlite3.a. Its inputs are scripts of generated statements.
link_program gcc "$SOURCE/driver.c" -l:libsqlite3.a -lm -ldl -lpthread

generate_own oltp 250 >inputs/oltp.sql
generate_own migrations 12 >inputs/migrations.sql
generate_own analytics 5 >inputs/analytics.sql
generate_own json 220 >inputs/json.sql
generate_own search 120 >inputs/search.sql
generate_own graph 30 >inputs/graph.sql
generate_own spatial 120 >inputs/spatial.sql
