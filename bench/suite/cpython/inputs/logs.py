"""Turns a web server's log into CSV and JSON reports."""
import collections
import csv
import datetime
import json
import re
import sys
import urllib.parse

REQUEST = re.compile(r'(?P<ip>\S+) - (?P<user>\w+) \[(?P<time>.*?)\] "(?P<verb>\w+) (?P<url>\S+) .*?" (?P<status>\d+) (?P<size>\d+)')

for _ in range(int(sys.argv[1])):
    terms = collections.Counter()
    sections = collections.defaultdict(list)
    errors = csv.DictWriter(sys.stdout, ["ip", "time", "url"], extrasaction="ignore")
    with open("inputs/access.log", encoding="utf-8") as log:
        for line in log:
            hit = REQUEST.match(line).groupdict()
            url = urllib.parse.urlsplit(hit["url"])
            when = datetime.datetime.fromisoformat(hit["time"]) + datetime.timedelta(hours=9)
            terms.update(urllib.parse.parse_qs(url.query)["q"][0].title().split())
            sections[url.path.split("/")[1]].append({"day": f"{when:%a %d %b}", "kb": int(hit["size"]) / 1024})
            if hit["status"].startswith("5"):
                errors.writerow(hit)
    copy = json.loads(json.dumps(sections))
    largest = {name: sorted(hits, key=lambda hit: -hit["kb"])[:3] for name, hits in copy.items()}
    print(json.dumps({"largest": largest, "terms": terms.most_common(5)}, indent=1, sort_keys=True))
