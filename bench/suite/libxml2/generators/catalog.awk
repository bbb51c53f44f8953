# A bookshop's catalog, valid by catalog.dtd, catalog.xsd and catalog.rng.
BEGIN {
  print "<?xml version='1.0' encoding='UTF-8'?>\n<catalog>"
  for (id = 1; id <= size; id++) {
    emit("<book id='b<id>' sequel='b" upto(size) "' format='<paper|cloth|audio>'>\n  <title><words></title>")
    for (n = upto(3); n > 0; n--) emit("  <author><word> <word></author>")
    emit("  <code><AB|XK|QT>-<99999></code><issued><date></issued><price><80>.<9>5</price>")
    if (upto(2) == 1) emit("  <review><words> <em><word></em> &amp; <words></review>")
    print "</book>"
  }
  print "</catalog>"
}
