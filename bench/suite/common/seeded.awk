# Seeded data for the generators. Awks disagree on rand(), so this is Park and Miller's generator,
# whose products are exact in a double.
BEGIN {
  seed = 20040817
  syllable_count = split("an ber co dal e fin gor hu is jen ka lo mer nu o pra qui ro sen ta ul vi wor zy", syllables)
  common_count = split("the of and to in that it with for was on as river market stone letter winter garden engine harbour running carried opened quietly", common)
}

# A whole number from 1 to n.
function upto(n) {
  seed = seed * 48271 % 2147483647
  return seed % n + 1
}

# One of the choices, which are separated by "|".
function pick(choices,    options) {
  return options[upto(split(choices, options, "|"))]
}

# Low ranks are the most frequent, as in real text.
function word(    rank, text) {
  if (upto(5) <= 2) return common[upto(upto(common_count))]
  for (rank = upto(upto(upto(6000))) + syllable_count; rank > 0; rank = int(rank / syllable_count))
    text = text syllables[rank % syllable_count + 1]
  return text
}

function words(n,    text) {
  for (text = word(); n > 1; n--) text = text " " word()
  return text
}

function date() {
  return sprintf("%d-%02d-%02d", 2019 + upto(4), upto(12), upto(28))
}

# Prints a template, with fresh values for <word>, <words>, <date>, <N> (1 to N) and <a|b|c>, and
# with `id` for <id>.
function emit(template,    text, field) {
  while (match(template, /<(id|words?|date|[0-9]+|[A-Za-z_]+(\|[A-Za-z_]+)+)>/)) {
    text = text substr(template, 1, RSTART - 1)
    field = substr(template, RSTART + 1, RLENGTH - 2)
    template = substr(template, RSTART + RLENGTH)
    if (field == "id") text = text id
    else if (field == "word") text = text word()
    else if (field == "words") text = text words(3 + upto(12))
    else if (field == "date") text = text date()
    else if (field ~ /^[0-9]/) text = text upto(field + 0)
    else text = text pick(field)
  }
  print text template
}
