// As much of JSON as a card needs. Text that is no JSON gives values that are missing.

#include "load.h"

static const eh_span missing = {NULL, NULL};

static bool is_in(eh_span span, const char *letters) {
  if (span.at == span.end) return false;
  while (*letters && (unsigned char)*letters != *span.at) letters++;
  return *letters;
}

static bool is_digit(eh_span span) {
  return span.at != span.end && *span.at >= '0' && *span.at <= '9';
}

static eh_span item_at(eh_span span) {
  while (is_in(span, ",: \n\r\t")) span.at++;
  return span.at == span.end || is_in(span, "]}") ? missing : span;
}

eh_span eh_json_first(eh_span container) {
  container = item_at(container);
  return is_in(container, "[{") ? item_at((eh_span){container.at + 1, container.end}) : missing;
}

eh_span eh_json_next(eh_span item) {
  bool is_in_text = false;
  for (size_t depth = 0; item.at != item.end; item.at++) {
    const unsigned char letter = *item.at;
    if (is_in_text && letter == '\\' && item.at + 1 != item.end) {
      item.at++;
    } else if (letter == '"' || is_in_text) {
      is_in_text ^= letter == '"';
    } else if (letter == '[' || letter == '{') {
      depth++;
    } else if ((letter == ']' || letter == '}') && depth-- == 0) {
      break;
    } else if ((letter == ',' || letter == ':') && depth == 0) {
      return item_at(item);
    }
  }
  return missing;
}

int eh_json_count(eh_span container) {
  int count = 0;
  for (eh_span item = eh_json_first(container); item.at && count <= EH_LARGEST; count++) {
    item = eh_json_next(item);
  }
  return count;
}

eh_span eh_json_member(eh_span object, const char *key) {
  for (eh_span name = eh_json_first(object); name.at; name = eh_json_next(eh_json_next(name))) {
    char text[32];
    const size_t size = eh_json_text(name, text, sizeof text);
    if (size && size <= sizeof text && eh_equal(text, key)) return eh_json_next(name);
  }
  return missing;
}

// Appends digits to `value`, and returns how many there were.
static double read_digits(eh_span *span, double *value) {
  const unsigned char *first = span->at;
  while (is_digit(*span)) *value = *value * 10 + (*span->at++ - '0');
  return first ? (double)(span->at - first) : 0;
}

static double read_sign(eh_span *span) { return is_in(*span, "+-") && *span->at++ == '-' ? -1 : 1; }

// Not `strtod`, which heeds the locale and needs a terminator.
double eh_json_number(eh_span value) {
  const double sign = read_sign(&value);
  double digits = 0;
  double decimals = 0;
  if (read_digits(&value, &digits) == 0) return NAN;
  if (is_in(value, ".")) {
    value.at++;
    decimals = read_digits(&value, &digits);
  }
  if (is_in(value, "eE")) {
    double exponent = 0;
    value.at++;
    const double exponent_sign = read_sign(&value);
    read_digits(&value, &exponent);
    decimals -= exponent_sign * exponent;
  }
  return sign * digits / pow(10, decimals);
}

// One UTF-16 unit, from after its `\u`.
static uint32_t read_unit(eh_span *span) {
  uint32_t unit = 0;
  for (int n = 0; n < 4 && span->at != span->end; n++, span->at++) {
    unit = unit << 4 | (((*span->at & 15U) + (is_digit(*span) ? 0 : 9)) & 15U);
  }
  return unit;
}

// From after its backslash.
static uint32_t read_escape(eh_span *span) {
  const unsigned char letter = *span->at++;
  const char *const named = "b\bf\fn\nr\rt\t";
  for (int n = 0; named[n]; n += 2) {
    if (letter == (unsigned char)named[n]) return (unsigned char)named[n + 1];
  }
  if (letter != 'u') return letter;
  const uint32_t unit = read_unit(span);
  if (unit >> 10 != 0x36 || span->end - span->at < 6 || memcmp(span->at, "\\u", 2) != 0)
    return unit;
  span->at += 2;
  return 0x10000 + ((unit & 0x3FF) << 10 | (read_unit(span) & 0x3FF));
}

size_t eh_json_text(eh_span value, char *text, size_t size) {
  static const uint32_t leads[] = {0, 0xC0, 0xE0, 0xF0};
  if (!is_in(value, "\"")) return 0;
  size_t length = 0;
  for (value.at++; value.at != value.end && *value.at != '"';) {
    uint32_t code = *value.at++;
    int more = 0;  // Bytes of UTF-8 after the first.
    if (code == '\\' && value.at != value.end) {
      code = read_escape(&value);
      more = (code > 0x7F) + (code > 0x7FF) + (code > 0xFFFF);
    }
    for (int left = more; left >= 0; left--, length++) {
      const uint32_t bits = code >> 6 * left;
      if (length < size)
        text[length] = (char)(left == more ? leads[more] | bits : 0x80 | (bits & 0x3F));
    }
  }
  if (size) text[length < size ? length : size - 1] = '\0';
  return length + 1;
}
