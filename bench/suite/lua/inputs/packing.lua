-- Compresses text with LZW, packs the codes as binary, and checksums them.
local file <close> = assert(io.open("inputs/prose.txt"))
local text = file:read("a")

for round = 1, tonumber((...)) do
  local codes, count, prefix, packed = {}, 255, text:byte(), {}
  for _, byte in utf8.codes(text:sub(2)) do
    local key = prefix << 8 | byte
    if codes[key] then
      prefix = codes[key]
    else
      packed[#packed + 1] = string.pack(">I2", prefix)
      count = count + 1
      codes[key], prefix = count, byte
    end
  end
  local bytes, crc = table.concat(packed):reverse(), round
  for at = 1, #bytes, 2 do
    crc = crc ~ string.unpack("<I2", bytes, at)
    for _ = 1, 16 do crc = crc >> 1 ~ 0xedb88320 & -(crc & 1) end
  end
  print(#text, #bytes, ("%08x"):format(crc))
end
