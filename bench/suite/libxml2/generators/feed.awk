# A news feed in Latin-1, with namespaces, entities, CDATA and processing instructions.
BEGIN {
  print "<?xml version='1.0' encoding='ISO-8859-1'?>\n<!DOCTYPE feed [<!ENTITY owner 'Harbour &#169; Press'>]>"
  print "<feed xmlns='urn:example:feed' xmlns:m='urn:example:meta'>"
  for (id = 1; id <= size; id++) {
    emit("<entry xml:lang='<en|pt|de>' m:rank='<99>' day='<date>'><?index <word>?><m:rights>&owner;</m:rights>")
    printf "<title>caf%c %s</title>", 233, words(4)
    emit("<g:place xmlns:g='urn:example:geo' g:y='<90>' g:x='<180>'/><!-- <word> --><body><![CDATA[<p><words> & <words></p>]]></body></entry>")
  }
  print "</feed>"
}
