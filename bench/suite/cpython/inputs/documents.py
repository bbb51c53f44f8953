"""Wraps and compares drafts, publishes them as HTML, and parses the page back."""
import difflib
import html.parser
import string
import sys
import textwrap
import xml.etree.ElementTree as ET


class Outline(html.parser.HTMLParser):
    def handle_starttag(self, tag, attrs):
        print("%-4s %r" % (tag, dict(attrs)))

    def handle_data(self, data):
        print(textwrap.shorten(data, 40).center(44, "."))


with open("inputs/prose.txt", encoding="utf-8") as prose:
    paragraphs = prose.read().strip().split("\n\n")

for draft in range(int(sys.argv[1])):
    body = ET.Element("body")
    for number, text in enumerate(paragraphs):
        before = textwrap.wrap(text, 50 + draft % 20)
        after = [line.replace(" but ", " & yet ") for line in before]
        print("\n".join(difflib.unified_diff(before, after, lineterm="", n=0)))
        title = string.Template("$number. $title").substitute(number=number, title=string.capwords(before[0]))
        ET.SubElement(body, "h2", id=f"s{number:02}").text = title
        ET.SubElement(body, "p", {"class": "draft"}).text = " ".join(after)
    Outline().feed(ET.tostring(ET.fromstring(ET.tostring(body)), encoding="unicode"))
