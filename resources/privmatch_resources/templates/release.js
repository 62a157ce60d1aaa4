"use strict";
(function () {
  const part = id => document.getElementById(id);
  const pool = part("pool"), position = part("position");
  let line = 1;

  function show(headline, detail, kind) {
    part("headline").textContent = headline;
    part("detail").textContent = detail;
    part("answer").className = kind;
  }

  function askFor(number) {
    line = number;
    part("line").textContent = "Line " + line + " of the positions on your notice";
    part("entry").hidden = false;
    part("again").hidden = line === 1;
    part("last").textContent = line === 1 ? "My notice has no positions" : "There are no more lines";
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
      return refuse(pool, "Choose the name that is on this line of your notice.");
    }
    const digits = /^0?[.,](\d{4,})$/.exec(position.value.replace(/\s/g, ""));
    if (!digits) {
      return refuse(position, "Copy the position with all its digits. It looks like 0.6180.");
    }
    const chosen = pool.options[pool.selectedIndex], own = "0." + digits[1], cutoff = Number(chosen.value);
    if (Number(own) >= cutoff) {
      return finish("Your place: " + chosen.textContent, "Your position, " + own + ", meets its cutoff.", "placed");
    }
    const item = document.createElement("li");
    const why = cutoff === 1 ? "closed to everyone." : own + " is below the cutoff.";
    item.textContent = "Line " + line + ", " + chosen.textContent + ": " + why;
    part("checked").appendChild(item);
    askFor(line + 1);
    pool.focus();
  });

  part("last").addEventListener("click", function () {
    finish("No place", "No line of your notice meets its cutoff. Ask the admissions office what happens next.", "unplaced");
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
