"use strict";
(function () {
  const part = id => document.getElementById(id);
  const pool = part("pool"), position = part("position");
  let line = 1;

  function say(key, values) {
    return part("checker").getAttribute("data-" + key).replace(/\{(\w+)\}/g, (whole, name) => values[name]);
  }

  // Keyboards for Arabic and Chinese have digits and points of their own.
  function plainDigits(text) {
    const digit = one => one.charCodeAt(0) % 16;
    return text.replace(/\s/g, "").replace(/[\u0660-\u0669\u06f0-\u06f9\uff10-\uff19]/g, digit).replace(/[\u066b\u3002\uff0e]/, ".");
  }

  function show(headline, detail, kind) {
    part("headline").textContent = headline;
    part("detail").textContent = detail;
    part("answer").className = kind;
  }

  function askFor(number) {
    line = number;
    part("line").textContent = say("line", {line});
    part("entry").hidden = false;
    part("again").hidden = line === 1;
    part("last").textContent = say(line === 1 ? "none" : "no_more");
    part("problem").textContent = "";
    pool.selectedIndex = 0;
    position.value = "";
  }

  function finish(headline, detail, kind) {
    show(headline, detail, kind);
    part("entry").hidden = true;
    part("again").hidden = false;
    part("answer").focus();
  }

  function refuse(field, problem) {
    part("problem").textContent = problem;
    field.focus();
  }

  part("entry").addEventListener("submit", function (event) {
    event.preventDefault();
    if (pool.selectedIndex < 1) {
      return refuse(pool, say("no_name"));
    }
    const digits = /^0?[.,](\d{4,})$/.exec(plainDigits(position.value));
    if (!digits) {
      return refuse(position, say("no_digits"));
    }
    const chosen = pool.options[pool.selectedIndex], own = "0." + digits[1], cutoff = Number(chosen.value);
    const values = {line, school: chosen.textContent, position: own};
    if (Number(own) >= cutoff) {
      return finish(say("placed", values), say("meets", values), "placed");
    }
    const item = document.createElement("li");
    item.textContent = say(cutoff === 1 ? "closed" : "below", values);
    part("checked").appendChild(item);
    askFor(line + 1);
    pool.focus();
  });

  part("last").addEventListener("click", function () {
    finish(say("unplaced"), say("ask"), "unplaced");
  });

  part("again").addEventListener("click", function () {
    part("checked").textContent = "";
    show("", "", "");
    askFor(1);
    pool.focus();
  });

  askFor(1);
  part("checker").hidden = false;
})();
