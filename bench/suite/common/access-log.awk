# A web server's log of `size` lines.
BEGIN {
  for (id = 1; id <= size; id++)
    emit("10.<4>.<8>.<30> - <word> [<date>T1<9>:<5><9>:<5><9>] \"<GET|GET|GET|POST|PUT> /<api|shop|static|help>/<word>.<html|png|json>?q=<word>%20<word>&page=<20> HTTP/1.1\" " pick("200|200|200|304|404|500") " <50000> \"<Firefox|Chrome|curl>/<120>.<9>\"")
}
