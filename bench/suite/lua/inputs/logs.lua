-- Summarises a web server's log: files, patterns, sorting and formatting.
local function unescape(text)
  return (text:gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end))
end

for _ = 1, tonumber((...)) do
  local terms, ranked = {}, {}
  for line in io.lines("inputs/access.log") do
    local ip, time, request, status, size = line:match('^([%d.]+) %- %w+ (%b[]) "(.-)" (%d+) (%d+)')
    for term in unescape(request:match("q=([^&]*)")):upper():gmatch("%f[%a]%a+") do
      if not terms[term] then
        terms[term] = { name = term, bytes = 0 }
        table.insert(ranked, terms[term])
      end
      terms[term].bytes = terms[term].bytes + size
    end
    if status == "500" and request:find("POST", 1, true) then print(("%-12s %s %q"):format(ip, time:sub(2, 11), request)) end
  end
  table.sort(ranked, function(a, b) return a.bytes > b.bytes or a.bytes == b.bytes and a.name < b.name end)
  for i = 1, 10 do io.write(("%s %.1f kB\n"):format(ranked[i].name, ranked[i].bytes / 1024)) end
end
