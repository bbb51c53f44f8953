-- Compiles page templates to Lua and runs them in a sandbox: the lexer, parser and loader.
local template = [[
<h1>{{ title:upper() }}</h1>
{% local total = 0; for i, row in ipairs(rows) do %}
  {% if row.count > LIMIT and not row.hidden then total = total + row.count * 2 ^ -1 %}<b>{{ row.name }}</b>
  {% elseif i % 2 == 0 or #row.name >= 4 then %}<i>{{ row.count << 1 | 1 }}</i>{% else goto skip end %}
  {% do local function twice(...) return { ..., n = select("#", ...) } end %}{{ twice(i, 'x').n }}{% end ::skip:: end %}
{% repeat total = total // 2 until total < 0x10 %}<p>{{ total }}</p>
]]

local function compile(text)
  local code = { "local out <const> = {}" }
  for plain, kind, body in (text .. "{% %}"):gmatch("(.-){([{%%])(.-)[%%}]}") do
    code[#code + 1] = ("out[#out + 1] = %q"):format(plain)
    code[#code + 1] = kind == "{" and "out[#out + 1] = (" .. body .. ")" or body
  end
  return table.concat(code, "\n") .. " return table.concat(out)"
end

local source = compile(template)
for round = 1, tonumber((...)) do
  local page
  for limit = 1, 40 do
    local rows = { { name = "ink", count = round }, { name = "paper", count = 20 }, { name = "pen", count = limit } }
    local sandbox = setmetatable({ title = "stock", rows = rows }, { __index = _G })
    local cached = string.dump(assert(load((source:gsub("LIMIT", limit)))))
    page = load(cached, "page", "b", sandbox)()
  end
  print(page)
end
