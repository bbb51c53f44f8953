/*
 * libxml2 [--repeat N] dtd|schema|relaxng|xpath DOCUMENT RULES
 * libxml2 [--repeat N] html|canonical|stream DOCUMENT
 *
 * Does xmllint's usual jobs. For xpath, RULES has one expression a line. A converted document
 * is printed once, however often it is made.
 */
#include <libxml/HTMLparser.h>
#include <libxml/HTMLtree.h>
#include <libxml/c14n.h>
#include <libxml/relaxng.h>
#include <libxml/xmlreader.h>
#include <libxml/xmlschemas.h>
#include <libxml/xpath.h>

#include "driver.h"

static int check_dtd(xmlDocPtr document, const char *path) {
  xmlDtdPtr dtd = xmlParseDTD(NULL, BAD_CAST path);
  xmlValidCtxtPtr validator = xmlNewValidCtxt();
  int valid = dtd && xmlValidateDtd(validator, document, dtd);
  xmlFreeValidCtxt(validator);
  xmlFreeDtd(dtd);
  return valid;
}

static int check_schema(xmlDocPtr document, const char *path) {
  xmlSchemaParserCtxtPtr parser = xmlSchemaNewParserCtxt(path);
  xmlSchemaPtr schema = xmlSchemaParse(parser);
  xmlSchemaValidCtxtPtr validator = xmlSchemaNewValidCtxt(schema);
  int valid = schema && xmlSchemaValidateDoc(validator, document) == 0;
  xmlSchemaFreeValidCtxt(validator);
  xmlSchemaFree(schema);
  xmlSchemaFreeParserCtxt(parser);
  return valid;
}

static int check_relaxng(xmlDocPtr document, const char *path) {
  xmlRelaxNGParserCtxtPtr parser = xmlRelaxNGNewParserCtxt(path);
  xmlRelaxNGPtr grammar = xmlRelaxNGParse(parser);
  xmlRelaxNGValidCtxtPtr validator = xmlRelaxNGNewValidCtxt(grammar);
  int valid = grammar && xmlRelaxNGValidateDoc(validator, document) == 0;
  xmlRelaxNGFreeValidCtxt(validator);
  xmlRelaxNGFree(grammar);
  xmlRelaxNGFreeParserCtxt(parser);
  return valid;
}

static int query(xmlDocPtr document, const char *path) {
  Bytes queries = read_all(path);
  xmlXPathOrderDocElems(document);
  xmlXPathContextPtr context = xmlXPathNewContext(document);
  for (char *line = strtok(queries.data, "\n"); line; line = strtok(NULL, "\n")) {
    xmlXPathObjectPtr result = xmlXPathEval(BAD_CAST line, context);
    if (!result) fail(line, "not an XPath expression");
    xmlChar *text = xmlXPathCastToString(result);
    puts((char *)text);
    xmlFree(text);
    xmlXPathFreeObject(result);
  }
  xmlXPathFreeContext(context);
  free(queries.data);
  return 1;
}

static int canonicalize(xmlDocPtr document, FILE *file) {
  xmlOutputBufferPtr out = xmlOutputBufferCreateFile(file, NULL);
  int status = xmlC14NDocSaveTo(document, NULL, XML_C14N_EXCLUSIVE_1_0, NULL, 1, out);
  return xmlOutputBufferClose(out) >= 0 && status >= 0;
}

static int stream(const char *path) {
  xmlTextReaderPtr reader = xmlReaderForFile(path, NULL, XML_PARSE_NOENT | XML_PARSE_NONET);
  long attributes = 0, text = 0;
  int status;
  while ((status = xmlTextReaderRead(reader)) == 1) {
    text += xmlStrlen(xmlTextReaderConstValue(reader));
    while (xmlTextReaderMoveToNextAttribute(reader) == 1) attributes++;
  }
  xmlFreeTextReader(reader);
  printf("%ld attributes, %ld bytes of text\n", attributes, text);
  return status == 0;
}

static int run(const char *job, const char *path, const char *rules, FILE *out) {
  if (strcmp(job, "stream") == 0) return stream(path);
  int html = strcmp(job, "html") == 0, done;
  xmlDocPtr document = html ? htmlReadFile(path, NULL, HTML_PARSE_NOERROR | HTML_PARSE_NONET)
                            : xmlReadFile(path, NULL, XML_PARSE_NOENT | XML_PARSE_NONET);
  if (!document) return 0;
  if (html) done = htmlDocDump(out, document) >= 0;
  else if (strcmp(job, "canonical") == 0) done = canonicalize(document, out);
  else if (!rules) fail(job, "no such job, or its rules are missing");
  else if (strcmp(job, "xpath") == 0) done = query(document, rules);
  else if (strcmp(job, "dtd") == 0) done = check_dtd(document, rules) && xmlDocDump(out, document) >= 0;
  else if (strcmp(job, "schema") == 0) done = check_schema(document, rules) && puts("valid") >= 0;
  else if (strcmp(job, "relaxng") == 0) done = check_relaxng(document, rules) && puts("valid") >= 0;
  else fail(job, "no such job");
  xmlFreeDoc(document);
  return done;
}

/* libxml2 seeds its hash tables from the clock; the linker sends that call here, so runs repeat. */
long __wrap_time(long *now) { return now ? (*now = 0) : 0; }

int main(int argc, char **argv) {
  char **args = argv + 1;
  int repeat = take_number(&args, "--repeat", "1");
  if (argv + argc - args < 2) fail("usage", "libxml2 [--repeat N] JOB DOCUMENT [RULES]");
  FILE *discard = fopen("/dev/null", "w");
  if (!discard) fail("/dev/null", strerror(errno));
  while (repeat--)
    if (!run(args[0], args[1], args[2], repeat ? discard : stdout)) fail(args[1], "unreadable or not valid");
  return 0;
}
