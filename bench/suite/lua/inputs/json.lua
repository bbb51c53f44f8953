-- Encodes nested records as JSON and parses them back.
local function encode(value)
  if type(value) == "string" then return '"' .. value:gsub('[%c"\\]', function(c) return ("\\u%04x"):format(c:byte()) end) .. '"' end
  if type(value) ~= "table" then return tostring(value) end
  local parts = {}
  if #value > 0 then
    for i, item in ipairs(value) do parts[i] = encode(item) end
    return "[" .. table.concat(parts, ",") .. "]"
  end
  for key, item in pairs(value) do parts[#parts + 1] = encode(key) .. ":" .. encode(item) end
  table.sort(parts)
  return "{" .. table.concat(parts, ",") .. "}"
end

local function decode(text, at)
  local first = text:sub(at, at)
  if first == '"' then
    local body, after = text:match('^"([^"]*)"()', at)
    return body:gsub("\\u(%x%x%x%x)", function(hex) return utf8.char(tonumber(hex, 16)) end), after
  elseif first == "[" or first == "{" then
    local result = {}
    repeat
      local key = #result + 1
      if first == "{" then key, at = decode(text, at + 1) end
      result[key], at = decode(text, at + 1)
    until text:sub(at, at) ~= ","
    return result, at + 1
  end
  local word, after = text:match("^([%w.+-]+)()", at)
  return tonumber(word) or word == "true", after
end

for round = 1, tonumber((...)) do
  local orders = {}
  for id = 1, 30 do
    orders[id] = { id = id * round, paid = id % 3 == 0, note = 'a "big"\n' .. ("é"):rep(id % 5), lines = { { sku = "item-" .. id, price = id / 8 }, { 1, 2, round } } }
  end
  print(encode(decode(encode(orders), 1)[round % 30 + 1]))
end
