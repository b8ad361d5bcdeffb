// Read the embedded data and build its page.

const report = JSON.parse(document.getElementById("data").textContent);
document.title = `${report.name}: ${report.kind} report`;
fill(document.querySelector("main"), {}, [
  report.kind === "flight" ? flightPage(report) : campaignPage(report),
  html("details", { class: "card" }, html("summary", {}, "Scenario"), html("pre", {}, report.scenario)),
]);
