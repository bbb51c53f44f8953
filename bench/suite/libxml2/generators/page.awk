# A web page as found in the wild, with implied ends, bare attributes and entities.
BEGIN {
  print "<!DOCTYPE html><html><head><meta charset=utf-8><title>News</title><style>p > a { color: red }</style><body>"
  for (id = 1; id <= size; id++) {
    emit("<DIV class=<story|note> id=s<id>><h2><words></h2><p><words> &mdash; <a href='/<word>?a=<9>&amp;b=<word> x'><word></a><br>caf&eacute; <b><i><words></b></i>")
    if (id % 3 == 0) emit("<ul><li><words><li><img src=<word>.png alt=\"<word>\"></ul><!-- <words> -->")
    if (id % 4 == 0) emit("<table><tr><th><word><td nowrap><900>&#8364;<tr><td colspan=2><date></table>")
    if (id % 7 == 0) emit("<form><input type=checkbox checked><select><option><word></select></form><script>if (a < <9>) show('<word>')</script>")
    print "</div>"
  }
}
