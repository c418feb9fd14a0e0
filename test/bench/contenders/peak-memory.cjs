// For `node --require`.
process.on("exit", () => console.error(`\npeak ${process.resourceUsage().maxRSS} KiB`));
